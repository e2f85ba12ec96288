package rows

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"os"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/decode"
)

// refuseRepeats finds a file that is given twice under any name, its copy, and shards that share outbreaks.
func refuseRepeats(ctx context.Context, files []*file) error {
	type likeness struct {
		size   int64
		keys   string // equal parts may hold different days or regions
		digest [sha256.Size]byte
	}
	alike, seen, runs := map[likeness]int{}, map[likeness]*file{}, map[string][]*file{}
	like := func(f *file) likeness {
		if f.root == "" {
			return likeness{size: f.info.Size()}
		}
		return likeness{size: f.info.Size(), keys: fmt.Sprint(f.keys)}
	}
	var regular []*file
	for _, f := range files {
		if f.info != nil && f.info.Mode().IsRegular() {
			regular = append(regular, f)
			alike[like(f)]++
		}
	}
	for _, f := range regular {
		if l := like(f); alike[l] > 1 {
			l.digest = digest(ctx, f.path)
			switch twin := seen[l]; {
			case twin == nil || !hasRows(ctx, f.path): // Spark writes many empty parts
				seen[l] = f
			case os.SameFile(twin.info, f.info):
				return repeated(twin, f, "are the same file")
			default:
				return repeated(twin, f, "are copies of each other")
			}
		}
		if f.Run == "" {
			continue
		}
		for _, other := range runs[f.Run] {
			if f.Overlaps(&other.Identity) {
				return repeated(other, f, "hold the same outbreaks of one simulation")
			}
		}
		runs[f.Run] = append(runs[f.Run], f)
	}
	return nil
}

func repeated(a, b *file, how string) error {
	return fault.Inputf("%s and %s %s, and data that is counted twice makes the intervals too narrow: give only one of them", a.path, b.path, how)
}

// digest leaves any failure for the reading to report.
func digest(ctx context.Context, path string) (sum [sha256.Size]byte) {
	hash := sha256.New()
	if held, err := decode.Hold(ctx, path, nil); err == nil {
		defer held.Close()
		for r := held.Reader(); err == nil && ctx.Err() == nil; {
			_, err = io.CopyN(hash, r, 1<<24)
		}
	}
	hash.Sum(sum[:0])
	return sum
}

// hasRows reports whether any of a file's sheets has two rows.
func hasRows(ctx context.Context, path string) (found bool) {
	_ = Read(ctx, path, Options{}, func(sheets []*Sheet) error { // the reading reports any failure
		for _, sheet := range sheets {
			_, _, _ = sheet.Next()
			_, _, err := sheet.Next()
			found = found || err == nil
		}
		return nil
	})
	return found
}
