package table_test

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"io"
	"testing"
	"testing/iotest"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table"
)

// endless repeats a text for ever.
type endless struct {
	text string
	read int
}

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = e.text[(e.read+i)%len(e.text)]
	}
	e.read += len(p)
	return len(p), nil
}

func TestReadRefusesEndlessInputEarly(t *testing.T) {
	for text, says := range map[string]string{"1": "longer than the limit", "\n": "blank rows", "1\n": "limit of 5000000 rows", "1\n2\n# a\n": "hold no data"} {
		if testing.Short() && text != "1" {
			continue
		}
		input := &endless{text: text}
		d, err := table.Read(t.Context(), names("-"), readOptions{Stdin: input})
		readCase{says: says}.check(t, d, err)
	}
	d, err := readBytes(t, bytes.Repeat([]byte("1,"), 200_000), readOptions{})
	readCase{says: "limit of 100000 columns"}.check(t, d, err)

	var b bytes.Buffer
	w := zip.NewWriter(&b)
	_, err = w.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", UncompressedSize64: 1 << 40})
	orFatal(t, errors.Join(err, w.Close()))
	d, err = readBytes(t, b.Bytes(), readOptions{})
	readCase{says: "limit of 1 GiB"}.check(t, d, err)
}

func TestReadStopsWhenCancelledOnASilentPipe(t *testing.T) {
	r, w := io.Pipe()
	defer w.Close()
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		_, _ = io.WriteString(w, cleanText)
		cancel()
	}()
	if _, err := table.Read(ctx, names("-"), readOptions{Stdin: r}); !errors.Is(err, context.Canceled) || errors.Is(err, fault.ErrInput) {
		t.Errorf("got %v, want cancellation", err)
	}
}

func TestReadStopsWhenCancelledInAnyFormat(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, content := range [][]byte{[]byte(cleanText), workbook(t, false, "Data")} {
		path := writeFile(t, t.TempDir(), "table", string(content))
		if _, err := table.Read(ctx, names(path), readOptions{}); !errors.Is(err, context.Canceled) || errors.Is(err, fault.ErrInput) {
			t.Errorf("got %v, want cancellation", err)
		}
	}
}

func TestReadDoesNotBlameTheDataForAFailedDisk(t *testing.T) {
	failure := errors.New("input/output error")
	stdin := io.MultiReader(bytes.NewReader(gzipped([]byte(cleanText))[:30]), iotest.ErrReader(failure))
	if _, err := table.Read(t.Context(), names("-"), readOptions{Stdin: stdin}); !errors.Is(err, failure) || errors.Is(err, fault.ErrInput) {
		t.Errorf("got %v, want the failure itself", err)
	}
}
