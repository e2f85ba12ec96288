package shards

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/output"
	"github.com/epikernel/epikernel/engine/table/internal/parquetio"
	"github.com/epikernel/epikernel/engine/table/internal/provenance"
)

// Identity is what a file's header or footer says about it.
type Identity struct {
	Parquet bool
	Ours    bool   // this program wrote it, or it is text with the standard header
	Run     string // equal for the tables of one simulation, where they record it
	Shard   provenance.Shard
}

// IsShard reports whether the file is a shard.
func (a *Identity) IsShard() bool { return a.Shard.Of > 0 }

// Overlaps reports whether two tables of one run share an outbreak.
func (a *Identity) Overlaps(b *Identity) bool {
	if !a.IsShard() || !b.IsShard() {
		return a.Shard.Count+b.Shard.Count > 0 // one is the whole run
	}
	return max(a.Shard.First, b.Shard.First) < min(a.Shard.First+a.Shard.Count, b.Shard.First+b.Shard.Count)
}

// Identify looks at a regular file. It leaves any failure for the reading to report.
func Identify(path string) (id Identity) {
	disk, err := os.Open(path)
	if err != nil {
		return id
	}
	defer disk.Close()
	size, _ := disk.Seek(0, io.SeekEnd)
	contents := io.NewSectionReader(disk, 0, size)
	text, err := unpack(contents)
	if id.Parquet = err == nil && text == nil; id.Parquet {
		reader, err := parquetio.Open(contents, size)
		if err != nil {
			return id
		}
		if record, _, err := provenance.FromMetadata(reader.Lookup); err == nil {
			id.Shard = record.Shard
		}
		if id.Ours = reader.Ours(); id.Ours || id.IsShard() {
			id.Run = provenance.Run(reader.Lookup)
		}
	} else if err == nil {
		buffered := bufio.NewReader(text)
		head, _ := buffered.Peek(len(output.StandardHeader))
		id.Ours = string(head) == output.StandardHeader
		if f, err := decodeCSV(buffered); err == nil {
			id.Run, id.Shard = f.record.Run(), f.record.Shard
		}
	}
	return id
}

// CheckParquet verifies a Parquet file as Merge does, if it is a shard.
func CheckParquet(opened *parquetio.Reader, contents *io.SectionReader) error {
	if _, _, err := provenance.FromMetadata(opened.Lookup); errors.Is(err, provenance.ErrNoShard) {
		return nil
	}
	f, err := decodeParquet(contents)
	for step := checker(f); err == nil; {
		err = step()
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return advise(err, "write it without the metadata epikernel.shard")
}

var shardHeader = regexp.MustCompile(`^[^\r\n]*[,;\t]"?` + provenance.HeaderPrefix + `\d+/\d+:`)

// Checked returns the same text. If that is a shard, it is verified on the way
// as Merge does, and a failure takes the place of its end.
func Checked(text io.Reader) io.Reader {
	buffered := bufio.NewReader(text)
	head, err := buffered.Peek(1024)
	c := &checked{}
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		c.err = err
	case !shardHeader.Match(head):
		return buffered
	default:
		f, err := decodeCSV(io.TeeReader(buffered, &c.passed))
		c.step, c.err = checker(f), advise(err, dropColumn)
	}
	return c
}

const dropColumn = "remove the column " + provenance.HeaderPrefix + "…"

type checked struct {
	step   func() error
	passed bytes.Buffer // what the check has read, and the caller has not
	err    error
}

func (c *checked) Read(p []byte) (int, error) {
	for c.passed.Len() == 0 && c.err == nil {
		c.err = advise(c.step(), dropColumn)
	}
	if c.err != nil && !errors.Is(c.err, io.EOF) {
		return 0, c.err
	}
	return c.passed.Read(p)
}

// checker returns a function that checks some more rows, and gives io.EOF once the whole shard has passed.
func checker(f *file) func() error {
	if f == nil {
		return nil
	}
	a := assembler{record: f.record, rows: f.rows}
	return func() error {
		if f.columns.kind != ofCounts {
			return fault.Inputf("it is a shard of %s, and holds no table of counts", f.columns.kind)
		}
		if _, err := a.nextChunk(); err != nil || !a.ended {
			return err
		}
		if err := f.verify(a.done, a.sum); err != nil {
			return err
		}
		return io.EOF
	}
}

func advise(err error, remedy string) error {
	if err != nil && strings.HasSuffix(err.Error(), rerun) {
		return fmt.Errorf("%w; if it was changed on purpose, %s", err, remedy)
	}
	return err
}
