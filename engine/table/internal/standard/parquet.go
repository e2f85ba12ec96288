package standard

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/epikernel/epikernel/engine/table/internal/decode"
	"github.com/epikernel/epikernel/engine/table/internal/output"
	"github.com/epikernel/epikernel/engine/table/internal/parquetio"
	"github.com/epikernel/epikernel/engine/table/internal/provenance"
)

// readParquet takes a row group at a time. It leaves a shard, whose checksum must be verified.
func (t *Table) readParquet(ctx context.Context, in *decode.File) error {
	whole, err := in.Whole(ctx)
	if err != nil {
		return err
	}
	file, err := parquetio.Open(whole, whole.Size())
	if err != nil {
		return err
	}
	step, declared := file.Step()
	if _, _, err := provenance.FromMetadata(file.Lookup); !errors.Is(err, provenance.ErrNoShard) || !file.Ours() || !declared ||
		!slices.Equal(file.Columns(), strings.Split(output.StandardHeader, ",")) || len(file.Unreadable())+len(file.Durations()) > 0 {
		return errUnusual
	}
	err = readParts(ctx, t, file.EachGroup, (*part).readGroup)
	for bits := range slices.Chunk(t.clock, 8) {
		t.Times = append(t.Times, strconv.FormatFloat(math.Float64frombits(binary.LittleEndian.Uint64(bits)), 'f', -1, 64))
	}
	t.Declared = step
	return err
}

// readGroup keeps the times in the clock as their eight bytes.
func (p *part) readGroup(group *parquetio.Reader) error {
	for {
		batch, err := group.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil || slices.ContainsFunc(batch, func(c parquetio.Column) bool { return c.Numbers == nil }) {
			return errUnusual
		}
		names, times, infections, recoveries, populations := batch[0].Numbers, batch[1].Numbers, batch[2].Numbers, batch[3].Numbers, batch[4].Numbers
		for i, name := range names {
			if name != float64(p.last) || p.first < 0 {
				if !isWhole(name) || !isWhole(populations[i]) || p.startOutbreak(int64(name), int64(populations[i])) != nil {
					return errUnusual
				}
			}
			time := math.Float64bits(times[i])
			if p.at == len(p.clock) {
				p.clock = binary.LittleEndian.AppendUint64(p.clock, time)
			}
			if binary.LittleEndian.Uint64(p.clock[p.at:]) != time || populations[i] != float64(p.population) || !isWhole(infections[i]) || !isWhole(recoveries[i]) {
				return errUnusual
			}
			p.infections, p.recoveries, p.at = append(p.infections, int64(infections[i])), append(p.recoveries, int64(recoveries[i])), p.at+8
		}
	}
}

func isWhole(v float64) bool { return v >= 0 && v < largest && float64(int64(v)) == v }
