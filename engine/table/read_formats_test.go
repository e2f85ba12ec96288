package table_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"math"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/table"
)

const (
	cleanText   = "date,region,cases\n2020-03-01,Åre,12\n2020-03-02,Åre,1234\n"
	cleanSketch = "dt=1; Åre@2020-03-01 x=12,1234"
)

func readBytes(t testing.TB, content []byte, o readOptions) (*table.Data, error) {
	o.Stdin = bytes.NewReader(content)
	return table.Read(t.Context(), names("-"), o)
}

func encoded(t *testing.T, e encoding.Encoding, text string) string {
	text, err := e.NewEncoder().String(text)
	orFatal(t, err)
	return text
}

func TestReadOrdinaryText(t *testing.T) {
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanText) }
	var cases []readCase
	for name, text := range map[string]string{
		"mark":                  "\ufeff" + cleanText,
		"UTF-16":                encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), swap(",", "\t", "\n", "\r\n")),
		"UTF-16 without a mark": encoded(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), cleanText),
		"carriage returns":      swap("\n", "\r"),
		"no last line end":      strings.TrimSpace(cleanText),
		"semicolons":            "sep=;\n" + swap(",", ";"),
		"spaces":                swap(",", "   "),
		"padding":               swap(",", " ,\u00a0"),
		"quotes":                swap("Åre", ` "Åre" `, "12\n", "\"12\"\n"),
		"trailing separators":   swap("\n", ",,\n") + ",,,,\n",
		"Markdown":              "```\n¦ date ¦ region ¦ cases ¦\n¦---¦---¦---¦\n¦ 2020-03-01 ¦ Åre ¦ 12 ¦\n¦ 2020-03-02 ¦ Åre ¦ 1234 ¦\n```\n",
		"titles":                "\"Daily\" cases, by region\n2020\n\n" + cleanText,
		"export details":        "Exported,2020-05-01\nRows,2\n" + swap("date,region", "region,date", "2020-03-01,Åre", "Åre,2020-03-01", "2020-03-02,Åre", "Åre,2020-03-02"),
		"groups and units":      "When,Where,\n" + swap("cases\n", "cases\n,-,persons\n"),
		"blank rows":            swap("\n", "\n \n,,\n"),
		"totals and footnote":   cleanText + "Total,,1246\n\nSource: a survey\n",
		"header again":          swap("12\n", "12\ndate,region,cases\n"),
		"decomposed accent":     swap("Åre,12\n", "A\u030are,12\n"),
		"thousands commas":      swap("1234", `"1,234"`),
		"thousands points":      swap(",", ";", "1234", "1.234"),
		"thousands spaces":      swap("1234", "1\u202f234"),
		"thousands apostrophes": swap("1234", "1'234"),
		"decimal commas":        swap(",", ";", "1234", "1.234,00", "12\n", "12,000\n"),
		"decimal points":        swap("1234", "1234.0", "12\n", "12.000\n"),
		"exponents":             swap("1234", "1.234E+03"),
		"full-width digits":     swap("1234", "１２３４"),
	} {
		cases = append(cases, readCase{name: name, text: text, want: cleanSketch})
	}
	runReadCases(t, append(cases, []readCase{
		{name: "Windows-1252", text: encoded(t, charmap.Windows1252, cleanText), want: cleanSketch, warnings: "assumed_encoding", says: "--encoding"},
		{name: "Shift JIS", text: encoded(t, japanese.ShiftJIS, swap("Åre", "表")), options: readOptions{Encoding: "cp932"}, want: "dt=1; 表@2020-03-01 x=12,1234"},
		{name: "mark in doubt", text: swap("1234", "1.234"), says: `line 3: the mark in "1.234"…--decimal`},
		{name: "mark in doubt among semicolons", text: swap(",", ";", "1234", "1,234"), says: "--decimal"},
		{name: "mark given", text: swap("1234", "1.234"), options: readOptions{Decimal: "comma"}, want: cleanSketch},
		{name: "mark contradicted", text: swap("1234", "1.5"), options: readOptions{Decimal: "comma"}, says: "other decimal mark"},
		{name: "bare thousands comma", text: swap("1234", "1,234"), says: "line 3 has 4 cells…quotation marks"},
		{name: "quotation never closed", text: swap("Åre,1234", `"Åre,1234`), says: "line 3: a quotation mark is never closed"},
		{name: "lines inside quotes", text: "cases,note\n1,\"a\nb\"\nx,c\n2,d\n", says: `line 4: "x"`},
		{name: "web page", text: "<!DOCTYPE html><p>1,2", says: "a web page"},
		{name: "binary", text: "\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x00\x00\x01", says: "binary data"},
		{name: "old workbook", text: "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", says: "save it as .xlsx"},
	}...))
}

func gzipped(content []byte) []byte {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write(content)
	w.Close()
	return b.Bytes()
}

func zstdPacked(content []byte) []byte {
	w, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))
	return w.EncodeAll(content, nil)
}

func TestReadCompressedAndEveryTruncation(t *testing.T) {
	for _, packed := range [][]byte{gzipped([]byte(cleanText)), zstdPacked([]byte(cleanText)), gzipped(zstdPacked([]byte(cleanText)))} {
		d, err := readBytes(t, packed, readOptions{})
		readCase{want: cleanSketch}.check(t, d, err)
		for n := 4; n < len(packed); n++ {
			d, err := readBytes(t, packed[:n], readOptions{})
			readCase{says: "damaged or truncated"}.check(t, d, err)
		}
	}
}

// workbook has a cover, and then sheets of data whose dates and counts are shown in unhelpful formats.
func workbook(t testing.TB, from1904 bool, sheets ...string) []byte {
	f := excelize.NewFile()
	orFatal(t, f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
	orFatal(t, f.SetSheetRow("Sheet1", "A1", &[]any{"Version", 2}))
	style := func(format string) int {
		id, err := f.NewStyle(&excelize.Style{CustomNumFmt: &format})
		orFatal(t, err)
		return id
	}
	for _, sheet := range sheets {
		_, err := f.NewSheet(sheet)
		orFatal(t, errors.Join(err,
			f.SetCellValue(sheet, "B1", "Cases in 2020"),
			f.SetSheetRow(sheet, "B3", &[]any{"when", "region", "cases"}),
			f.SetSheetRow(sheet, "B4", &[]any{time.Date(2020, 3, 1, 0, 0, 0, 0, time.UTC), "Åre", 12, nil, "checked"}),
			f.SetSheetRow(sheet, "B5", &[]any{time.Date(2020, 3, 2, 0, 0, 0, 0, time.UTC), "Åre", 1234}),
			f.SetCellStyle(sheet, "B4", "B5", style("d-mmm")),
			f.SetCellStyle(sheet, "D4", "D5", style(`[Red]0, "thousand a day"`)),
		))
	}
	b, err := f.WriteToBuffer()
	orFatal(t, err)
	return b.Bytes()
}

// rezipped returns a workbook with each part edited.
func rezipped(t testing.TB, book []byte, edit func(name, content string) string) []byte {
	r, err := zip.NewReader(bytes.NewReader(book), int64(len(book)))
	orFatal(t, err)
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for _, part := range r.File {
		from, err := part.Open()
		orFatal(t, err)
		content, err := io.ReadAll(from)
		orFatal(t, err)
		to, err := w.CreateHeader(&zip.FileHeader{Name: part.Name})
		orFatal(t, err)
		_, _ = io.WriteString(to, edit(part.Name, string(content)))
	}
	orFatal(t, w.Close())
	return b.Bytes()
}

func TestReadWorkbooks(t *testing.T) {
	one, two := workbook(t, false, "Data"), workbook(t, false, "North", "South")
	edited := func(from, to string) []byte {
		return rezipped(t, one, func(_, content string) string { return strings.Replace(content, from, to, 1) })
	}
	for _, c := range []struct {
		book []byte
		readCase
	}{
		{one, readCase{name: "past the cover", want: cleanSketch, says: `"Data"`}},
		{workbook(t, true, "Data"), readCase{name: "dates from 1904", want: cleanSketch}},
		{edited("<v>12</v>", "<f>6*2</f><v>12</v>"), readCase{name: "formula", want: cleanSketch}},
		{two, readCase{name: "by name", options: readOptions{Sheet: "south"}, want: cleanSketch, says: `"South"`}},
		{two, readCase{name: "by number", options: readOptions{Sheet: "2"}, want: cleanSketch, says: `"North"`}},
		{two, readCase{name: "two tables", says: `"North", "South"…--sheet`}},
		{two, readCase{name: "no such sheet", options: readOptions{Sheet: "East"}, says: `no sheet "East"`}},
		{edited("<v>12</v>", "<f>6*2</f>"), readCase{name: "formula never calculated", says: `"=6*2" in cell D4…recalculate`}},
		{edited(`<row r="5"`, `<row <`), readCase{name: "broken sheet", says: "damaged"}},
		{edited(`<row r="5">`, `<row r="5">`+strings.Repeat(" ", 5<<20)), readCase{name: "endless row", says: "after row 4 is longer than the limit"}},
		{one[:len(one)/2], readCase{name: "truncated", says: "damaged or truncated"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			d, err := readBytes(t, c.book, c.options)
			c.check(t, d, err)
		})
	}
}

func TestReadOtherToolsParquet(t *testing.T) {
	type row struct {
		Region string  `parquet:"Region"`
		Time   float32 `parquet:"t"`
		Cases  *int64  `parquet:"New cases"`
		Deaths float64 `parquet:"recovered"`
	}
	var b bytes.Buffer
	orFatal(t, parquet.Write(&b, []row{{"'=a", 0, new(int64(1234)), 1.125}, {"'=a", 0.05, nil, 0}, {"'=a", 0.1, new(int64(0)), 2}}))
	d, err := readBytes(t, b.Bytes(), readOptions{})
	readCase{want: "dt=0.05; '=a@0 x=1234,_,0 r=1.125,0,2", warnings: "missing_steps"}.check(t, d, err)
}

func TestReadTakesNoWrittenTableForAnotherLayout(t *testing.T) {
	folder := t.TempDir()
	count := rapid.OneOf(rapid.Just(0.0), rapid.Just(math.NaN()), rapid.SampledFrom([]float64{1, 250, 251, 255, 1000, 1e10, 0.5, 1.125}))
	name := rapid.SampledFrom([]string{"0", "-1", "a", "A", "=1+1", "'=x", "'", "Korea, South", "a\"b", "a\nb", "é;é", "Total", "NA", "2020-01-01", "# a", "```"})
	ensembles := rapid.Custom(func(rt *rapid.T) *ensemble.Ensemble {
		e := &ensemble.Ensemble{Dt: rapid.SampledFrom([]float64{0.05, 0.125, 1, 7, 1.0 / 3}).Draw(rt, "dt"), Dated: rapid.Bool().Draw(rt, "dated")}
		for _, name := range rapid.SliceOfNDistinct(name, 1, 4, rapid.ID).Draw(rt, "names") {
			steps := rapid.IntRange(1, 5).Draw(rt, "steps")
			series := func() []float64 { return append(rapid.SliceOfN(count, steps, steps).Draw(rt, "counts"), 1) }
			o := ensemble.Outbreak{Name: name, Infections: series(), Recoveries: series(), Start: float64(rapid.IntRange(0, 1).Draw(rt, "start") * 18000)}
			if rapid.Bool().Draw(rt, "more") {
				o.Population, o.Prevalence, o.Imported = 1e10, series(), series()
			}
			orFatal(t, e.Append(&o))
		}
		return e
	})
	for seed := range 120 {
		e, path := ensembles.Example(seed), filepath.Join(folder, "table"+tableEndings[max(0, seed%8-4)])
		orFatal(t, writeChunks(path, table.Provenance{}, table.WriteOptions{Threads: 1}, e))
		d, err := table.Read(t.Context(), names(path), readOptions{})
		if err != nil {
			t.Fatalf("%s: %v", sketch(e), err)
		}
		if got, want := sketch(d.Ensemble), sketch(e); got != want {
			t.Fatalf("from %s\nread %s\nwant %s", path, got, want)
		}
	}
}
