package parquetio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/provenance"
)

// readAll returns each column's cells as float64, string or nil.
func readAll(data []byte) (map[string][]any, error) {
	r, err := Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	if r.Rows() > 1<<20 {
		return nil, fault.Inputf("too many rows for a test")
	}
	cells := map[string][]any{}
	for {
		batch, err := r.Next()
		if errors.Is(err, io.EOF) {
			return cells, nil
		} else if err != nil {
			return nil, err
		}
		for i, name := range r.Columns() {
			for _, v := range batch[i].Numbers {
				cells[name] = append(cells[name], unless(math.IsNaN(v), v))
			}
			for _, v := range batch[i].Texts {
				cells[name] = append(cells[name], unless(v == nil, string(v)))
			}
		}
	}
}

func unless(null bool, v any) any {
	if null {
		return nil
	}
	return v
}

// foreignFiles returns what testdata/make_files.py wrote.
func foreignFiles(t testing.TB) map[string][]byte {
	paths, _ := filepath.Glob("testdata/*.parquet")
	files := map[string][]byte{}
	for _, path := range paths {
		files[path], _ = os.ReadFile(path)
	}
	if len(files) != 7 {
		t.Fatalf("found only %v", paths)
	}
	return files
}

func TestOtherWritersFiles(t *testing.T) {
	start := time.Date(1969, 12, 1, 0, 0, 0, 0, time.UTC)
	row := func(i int) map[string]any {
		return map[string]any{
			"int8": float64(i - 70), "uint32": 4e9 * float64(i%2), "int64": float64(-i * i * i * i * i * i * i),
			"uint64": fmt.Sprint(math.MaxUint64 - uint64(i%3)),
			"float":  float64(i%9) / 20, "double": float64(i%9) / 20,
			"decimal": float64(i%9-4) / 20, "wide_decimal": float64(i%9-4) / 20,
			"bool": float64(1 - min(i%3, 1)), "text": strings.Repeat("é", i%5),
			"date": start.AddDate(0, 0, i).Format(time.DateOnly), "timestamp": fmt.Sprintf("1969-12-01T%02d:00:00", i%5),
			"struct.a": 1.0, "struct.b.c": 2.0, "nothing": nil, "required": float64(i),
		}
	}
	for path, data := range foreignFiles(t) {
		got, err := readAll(data)
		if err != nil || len(got) != len(row(0)) {
			t.Fatalf("%s: %d columns and error %v", path, len(got), err)
		}
		for name, cells := range got {
			var want []any
			for i := range 140 {
				want = append(want, unless(i%7 == 3 && name != "required", row(i)[name]))
			}
			if !slices.Equal(cells, want) {
				t.Errorf("%s, %s: got %v, want %v", path, name, cells, want)
			}
		}
	}
}

func TestFormatVersionIsChecked(t *testing.T) {
	for version, want := range map[string]string{"2": "use a newer epikernel", "0": "damaged", "one": "damaged"} {
		_, err := readAll(sampleFile(t, [2]string{provenance.FormatKey, version}))
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("version %s gave error %v", version, err)
		}
	}
}

// Whichever byte of our file is damaged, no wrong value comes out.
func TestDamageIsAnErrorOrHarmless(t *testing.T) {
	data := sampleFile(t)
	want, err := readAll(data)
	if err != nil {
		t.Fatal(err)
	}
	for at := range data {
		if _, err := readAll(data[:at]); !errors.Is(err, fault.ErrInput) {
			t.Fatalf("cut to %d bytes, it gave error %v", at, err)
		}
		data[at] ^= 0xff
		got, err := readAll(data)
		data[at] ^= 0xff
		if err != nil && !errors.Is(err, fault.ErrInput) {
			t.Fatalf("byte %d gave error %v", at, err)
		}
		for name, cells := range got {
			if want[name] != nil && !slices.Equal(cells, want[name]) {
				t.Errorf("byte %d changed %s to %v", at, name, cells)
			}
		}
	}
}

// withFooterField puts a field before the end of the footer's outermost structure.
func withFooterField(data []byte, field string) []byte {
	end := len(data) - 8
	size := little.Uint32(data[end:]) + uint32(len(field))
	return slices.Concat(data[:end-1], []byte(field), []byte{0}, little.AppendUint32(nil, size), []byte(magic))
}

func TestUnknownFooterFieldsAreSkippedWithinBounds(t *testing.T) {
	data := sampleFile(t)
	if got, err := readAll(withFooterField(data, "\xf8\x03abc")); err != nil || len(got["name"]) != 6 {
		t.Errorf("a new text field gave %v and error %v", got, err)
	}
	for name, field := range map[string]string{
		"endless nesting":        strings.Repeat("\xfc", 1<<24),
		"two billion row groups": "\x09\x08\xfc\xff\xff\xff\xff\x07",
	} {
		if _, err := readAll(withFooterField(data, field)); !strings.Contains(fmt.Sprint(err), errTooComplex.Error()) {
			t.Errorf("%s gave error %v", name, err)
		}
	}
}

func FuzzReader(f *testing.F) {
	f.Add(sampleFile(f))
	for _, data := range foreignFiles(f) {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := readAll(data)
		runtime.ReadMemStats(&after)
		if err != nil && (!errors.Is(err, fault.ErrInput) || strings.Contains(err.Error(), "runtime error")) {
			t.Fatal(err)
		}
		if used := after.TotalAlloc - before.TotalAlloc; used > 2*maxOpenBytes {
			t.Fatalf("it allocated %d bytes", used)
		}
	})
}
