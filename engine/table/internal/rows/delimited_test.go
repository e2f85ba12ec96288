package rows

import (
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
)

// splitAll starts from a buffer of the given size, so that rows straddle its end.
func splitAll(text string, buffer int) (rows [][]string, err error) {
	d := delimited{text: strings.NewReader(text), buffer: make([]byte, 0, buffer)}
	d.setDelimiter(',')
	for {
		row, _, err := d.Next()
		if err != nil {
			return rows, err
		}
		var cells []string
		for _, cell := range row {
			cells = append(cells, strings.ReplaceAll(string(cell), "\r\n", "\n"))
		}
		rows = append(rows, cells)
	}
}

func isEmpty(row []string) bool {
	return len(row) < 2 && strings.Trim(strings.Join(row, ""), " \t\x1a") == ""
}

// FuzzDelimited holds the splitter to encoding/csv on whatever that accepts.
func FuzzDelimited(f *testing.F) {
	const sample = "a,b\r\n\"c,\"\"d\"\"\",\n\n\"e\r\nf\",\"\"\r\n,g"
	for buffer := range len(sample) + 2 {
		f.Add(sample, uint8(buffer))
	}
	f.Fuzz(func(t *testing.T, text string, buffer uint8) {
		got, err := splitAll(text, int(buffer))
		peer := csv.NewReader(strings.NewReader(text))
		peer.FieldsPerRecord = -1
		want, peerErr := peer.ReadAll()
		if peerErr != nil || strings.Count(text, "\r") != strings.Count(text, "\r\n") {
			return
		}
		got, want = slices.DeleteFunc(got, isEmpty), slices.DeleteFunc(want, isEmpty)
		if !errors.Is(err, io.EOF) || !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("got %q and %v, want %q", got, err, want)
		}
	})
}
