package table_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"

	"github.com/epikernel/epikernel/engine/table"
)

func globbed(t *testing.T, patterns string) (paths []string) {
	for pattern := range strings.FieldsSeq(patterns) {
		found, err := filepath.Glob(filepath.FromSlash(pattern))
		if err != nil || found == nil {
			t.Fatalf("nothing matches %s", pattern)
		}
		paths = append(paths, found...)
	}
	return paths
}

func checkFiles(t *testing.T, paths []string, c readCase) {
	t.Helper()
	d, err := table.Read(t.Context(), paths, c.options)
	c.says = strings.ReplaceAll(c.says, "/", string(filepath.Separator))
	c.check(t, d, err)
}

func sketchOf(t *testing.T, paths ...string) string {
	d, err := table.Read(t.Context(), paths, readOptions{})
	orFatal(t, err)
	return sketch(d.Ensemble)
}

func TestReadOtherToolsFilesAsTheirCSV(t *testing.T) {
	t.Chdir("testdata/files")
	clean := sketchOf(t, "clean.csv")
	for files, c := range map[string]readCase{
		"by_month":                 {want: clean, says: "2 files in by_month"},
		"by_month/*":               {want: clean},
		"by_month/*/*":             {want: clean},
		"fp_LZ4.parquet":           {want: clean},
		"t_float16.parquet":        {want: clean},
		"tz_london_spring.parquet": {want: clean},
		"pd_groupby_openpyxl.xlsx": {want: clean},
		"tz_london_autumn.parquet": {want: sketchOf(t, "tz_london_autumn.csv")},
		"range_index.parquet":      {want: sketchOf(t, "range_index.csv")},
		"timedelta.parquet":        {want: strings.ReplaceAll(clean, "2024-03-15", "0"), says: `"time" are in days`},
		"op_formula_one.xlsx":      {says: `"=39+0" in cell C20…recalculate it and save`},
		"xw_nocache_some.xlsx":     {says: `"=625+0" in cell C12…recalculate it and save`},
		"thousands-points-*":       {says: `line 11…"1.010"…--decimal comma`},
		"by_month by_month/*3/*":   {says: "are the same file"},
	} {
		t.Run(files, func(t *testing.T) { checkFiles(t, globbed(t, files), c) })
	}
	d, err := table.Read(t.Context(), names("thousands-points-text.xlsx"), readOptions{Decimal: "comma"})
	if orFatal(t, err); totals(d.Ensemble)[0] != 1980 {
		t.Errorf("--decimal comma gives %s", sketch(d.Ensemble))
	}
}

func TestReadFolders(t *testing.T) {
	const (
		regions = "d/region=A%2FB/part-0.csv date,cases|2020-03-01,3|2020-03-02,1|;d/region=C/part-0.csv cases,date|5,2020-03-01|2,2020-03-02|"
		both    = "dt=1; A/B@2020-03-01 x=3,1; C@2020-03-01 x=5,2"
		runs    = "outbreak,time,infections,recoveries,population|0,0,%d,0,90|0,1,1,2,90|"
	)
	// A case's name is its arguments, and its text is files and their lines.
	for _, c := range []readCase{
		{name: "d", text: regions + ";d/_SUCCESS ;d/region=C/.part-0.csv.crc x;d/.ipynb_checkpoints/a.csv x", want: both},
		{name: "d/*/* d/_SUCCESS", text: regions + ";d/_SUCCESS ", want: both},
		{name: "d", text: regions + ";d/README.md # Cases|;d/LICENSE x;d/region=C/schema.json {}", want: both},
		{name: "n=5/a.csv", text: "n=5/a.csv My title||day,cases|0,3|1,1|", want: "dt=1; 0@0 x=3,1"},
		{name: "part-1.csv", text: "part-1.csv 3|1|", want: "dt=1; 0@0 x=3,1"},
		{name: "*/*", text: "n=5/a.xlsx My title||day,cases|0,3|1,1|;n=6/b.xlsx day,cases|0,5|1,2|", want: "dt=1; a@0 x=3,1; b@0 x=5,2"},
		{name: "d/region=C", text: regions, want: "dt=1; C@2020-03-01 x=5,2"},
		{name: "d", text: "d/year=2020/month=9/day=30/a.csv cases|4|;d/year=2020/month=10/day=1/a.csv cases|4|", want: "dt=1; 0@2020-09-30 x=4,4"},
		{name: "d", text: "d/2020/09/30/part-0.csv cases|4|;d/2020/10/01/part-0.csv cases|2|", want: "dt=1; 0@2020-09-30 x=4,2"},
		{name: "d/*", text: "d/part.9.csv cases|4|;d/part.10.csv cases|2|;d/part.11.csv ;d/part.12.csv cases|;d/part.13.csv cases|", want: "dt=1; 0@0 x=4,2"},
		{name: "d", text: regions + ";d/region=__HIVE_DEFAULT_PARTITION__/part-0.csv date,cases|2020-03-01,1|", says: "line 2 of region=__HIVE_DEFAULT_PARTITION__/part-0.csv has no name"},
		{name: "d", text: regions + "x,2020-03-03|", says: `d: line 4 of region=C/part-0.csv: "x"`},
		{name: "d", text: regions + "1|", says: "d: region=C/part-0.csv: line 4 has 1 cell"},
		{name: "d", text: regions + ";d/region=D/part-0.csv date|2020-03-01|", says: `region=D/part-0.csv: it lacks the column "cases"`},
		{name: "d", text: regions + ";d/region=D/part-0.csv date,cases,n|2020-03-01,1,1|", says: `it has a column "n"`},
		{name: "d", text: regions + ";d/region=D/part-0.csv 2020-03-01,1|", says: "first line is its header"},
		{name: "d", text: regions + ";d/region=D/part-0.parquet ", says: "part-0.parquet: it is empty"},
		{name: "d", text: regions + ";d/region=C/part-1.csv cases,date|5,2020-03-01|2,2020-03-02|", says: "copies of each other"},
		{name: "d", text: regions + ";d/_temporary/0 ", says: "has not finished"},
		{name: "d/*", text: regions + ";d/_delta_log/0.json {}", says: "which parts still count"},
		{name: "d", text: "d/_SUCCESS ", says: "holds no table"},
		{name: "d", text: "d/a.csv cases|3|1|;d/b.csv cases|5|2|", says: "name the files…d/*.csv"},
		{name: "d/*.csv", text: "d/a.csv cases|3|1|;d/b.csv cases|5|2|", want: "dt=1; a@0 x=3,1; b@0 x=5,2"},
		{name: "r0=2/*", text: "r0=2/a.csv cases|3|1|;r0=2/b.csv cases|5|2|", want: "dt=1; a@0 x=3,1; b@0 x=5,2"},
		{
			name: "*/*", text: fmt.Sprintf("seed=1/a.csv "+runs+";seed=2/a.csv "+runs, 3, 4),
			want: "dt=1; 0@0 N=90 x=3,1 r=0,2; 0 (" + filepath.FromSlash("seed=2/a.csv") + ")@0 N=90 x=4,1 r=0,2",
		},
		{name: "a.csv ./a.csv", text: "a.csv cases|3|1|", says: "are the same file"},
		{name: "*", text: "a.csv cases|3|1|;b.txt cases|3|1|", says: "a.csv and b.txt are copies"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			for file := range strings.SplitSeq(c.text, ";") {
				path, content, _ := strings.Cut(file, " ")
				orFatal(t, os.MkdirAll(filepath.Dir(path), 0o700))
				writeFile(t, ".", path, strings.ReplaceAll(content, "|", "\n"))
			}
			checkFiles(t, globbed(t, c.name), c)
		})
	}
}

func TestReadSaysHowToKeepAFoldersFilesApart(t *testing.T) {
	type day struct{ Day, Cases int }
	t.Chdir(t.TempDir())
	orFatal(t, os.Mkdir("d", 0o700))
	orFatal(t, parquet.WriteFile("d/a.parquet", []day{{0, 3}, {1, 1}}))
	orFatal(t, parquet.WriteFile("d/b.parquet", []day{{0, 5}, {1, 2}}))
	checkFiles(t, names("d"), readCase{says: "name the files, as in d/*"})
	checkFiles(t, globbed(t, "d/*"), readCase{want: "dt=1; a@0 x=3,1; b@0 x=5,2"})
}

func TestReadChecksShards(t *testing.T) {
	e := likeSimulated(t, 6, 30)
	whole := filepath.Join(t.TempDir(), "whole.parquet")
	orFatal(t, writeChunks(whole, testRun, table.WriteOptions{}, e))
	halves, thirds := writeShards(t, e, testRun, 2, ".csv", ".parquet"), writeShards(t, e, testRun, 3, ".csv.gz")
	if got := sketchOf(t, filepath.Dir(writeShards(t, e, testRun, 9, tableEndings...)[0])); got != sketchOf(t, whole) {
		t.Errorf("a folder of shards gives %s", got)
	}
	for _, paths := range [][]string{{halves[0], thirds[1]}, {halves[1], thirds[1]}, {whole, thirds[2]}} {
		checkFiles(t, paths, readCase{says: "hold the same outbreaks"})
	}
	if got, want := sketchOf(t, thirds[0], halves[1]), sketchOf(t, thirds[0])+strings.TrimPrefix(sketchOf(t, halves[1]), fmt.Sprint("dt=", e.Dt)); got != want {
		t.Errorf("shards that share no outbreak give %s", got)
	}

	text := fileBytes(t, halves[0])
	damaged := [][]byte{bytes.Replace(text, []byte("\n0,0,"), []byte("\n0,0,1"), 1)}
	for n := bytes.Index(text, []byte("shard:0/2:")) + len("shard:0/2:"); n < len(text); n += 7 {
		damaged = append(damaged, text[:n], text[:bytes.LastIndexByte(text[:len(text)-1], '\n')+1])
	}
	for i, content := range damaged {
		if i%5 == 4 {
			content = gzipped(content)
		}
		d, err := readBytes(t, content, readOptions{})
		readCase{says: "run that shard again…remove the column shard:"}.check(t, d, err)
	}

	stored := fileBytes(t, halves[1])
	file, err := parquet.OpenFile(bytes.NewReader(stored), int64(len(stored)))
	orFatal(t, err)
	seal, _ := file.Lookup("epikernel.checksum")
	d, err := readBytes(t, bytes.Replace(stored, []byte(seal), []byte("100000000000000"), 1), readOptions{})
	readCase{says: "fails its checksum"}.check(t, d, err)
}

func parquetOf[Row any](t *testing.T, pandas string, rows ...Row) []byte {
	var b bytes.Buffer
	orFatal(t, parquet.Write(&b, rows, parquet.KeyValueMetadata("pandas", pandas)))
	return b.Bytes()
}

func TestReadParquetMetadata(t *testing.T) {
	type stamped struct {
		Date  int64 `parquet:"date,timestamp(millisecond)"`
		Cases int64 `parquet:"cases"`
	}
	type counted struct {
		Time  int64 `parquet:"time"`
		Cases int64 `parquet:"cases"`
	}
	type bare struct{ Cases int64 }
	type listed struct {
		Cases int64
		Tags  []string
	}
	type listedCounts struct {
		Cases  int64
		Deaths []int64
	}
	type textual struct {
		Time  float64
		Cases string
	}
	const hour, midnight = 3600_000, 1729987200_000 // UTC's, on the last day of summer time in 2024
	inZone := func(zone string, first, second int64) []byte {
		return parquetOf(t, `{"columns":[{"field_name":"date","metadata":{"timezone":"`+zone+`"}}]}`, stamped{midnight + first*hour, 3}, stamped{midnight + second*hour, 1})
	}
	typed := func(kind string, first, second int64) []byte {
		return parquetOf(t, `{"columns":[{"field_name":"time","numpy_type":"`+kind+`"}]}`, counted{first, 3}, counted{second, 1})
	}
	indexed := func(name string, stop int) []byte {
		return parquetOf(t, fmt.Sprintf(`{"index_columns":[{"kind":"range","name":%s,"start":7,"stop":%d,"step":7}]}`, name, stop), bare{3}, bare{1})
	}
	const local = "dt=1; 0@2024-10-27 x=3,1"
	for _, c := range []struct {
		file []byte
		readCase
	}{
		{inZone("Europe/Berlin", -2, 23), readCase{name: "named zone", want: local}},
		{inZone("+09:00", -9, 15), readCase{name: "offset", want: local}},
		{inZone("", -1, 24), readCase{name: "London's midnights without their zone", want: local}},
		{inZone("", 23, 47), readCase{name: "late reports in UTC", want: local}},
		{inZone("Mars/Olympus", 0, 24), readCase{name: "unknown zone", says: `"date" holds times in the unknown zone`}},
		{typed("timedelta64[ms]", 0, 12*hour), readCase{name: "durations", want: "dt=0.5; 0@0 x=3,1"}},
		{typed("period[W-SAT]", 2829, 2830), readCase{name: "weeks", want: "dt=7; 0@2024-03-17 x=3,1"}},
		{typed("period[B]", 1, 2), readCase{name: "business days", says: `periods of the frequency "B"`}},
		{indexed(`"day"`, 15), readCase{name: "range", want: "dt=7; 0@7 x=3,1"}},
		{indexed(`"day"`, 22), readCase{name: "range of other rows", says: "reset_index()"}},
		{indexed("null", 21), readCase{name: "range without a name", want: "dt=1; 0@0 x=3,1", says: "--time 2"}},
		{indexed("null", 21), readCase{name: "range by number", options: readOptions{Time: "2"}, want: "dt=7; 0@7 x=3,1"}},
		{parquetOf(t, "", listed{3, nil}, listed{1, nil}), readCase{name: "lists beside the counts", want: "dt=1; 0@0 x=3,1", warnings: "unread_column"}},
		{parquetOf(t, "", listedCounts{3, nil}, listedCounts{1, nil}), readCase{name: "lists of counts", says: `"Deaths" holds lists`}},
		{parquetOf(t, "", textual{0.5, "3"}, textual{1.125, "1.010"}), readCase{name: "numbers as text", says: `"1.010"…--decimal`}},
		{
			parquetOf(t, "", textual{0.5, "3"}, textual{1.125, "1.010"}),
			readCase{name: "their mark given", options: readOptions{Decimal: "comma"}, want: "dt=0.625; 0@0.5 x=3,1010"},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			d, err := readBytes(t, c.file, c.options)
			c.check(t, d, err)
		})
	}
}

// sheetOf makes a workbook of lines of cells. A formula has the result that follows its arrow, or 0.
func sheetOf(t *testing.T, text, merges string) []byte {
	var rows, ranges strings.Builder
	for i, line := range strings.Split(text, "|") {
		line, hidden := strings.CutPrefix(line, "~")
		fmt.Fprintf(&rows, `<row r="%d" hidden="%t">`, i+1, hidden)
		for cell := range strings.SplitSeq(line, ",") {
			switch formula, result, _ := strings.Cut(cell, "→"); {
			case strings.HasPrefix(cell, "="):
				fmt.Fprintf(&rows, `<c><f>%s</f><v>%s</v></c>`, formula[1:], max(result, "0"))
			case strings.Trim(cell, "0123456789") == "":
				fmt.Fprintf(&rows, `<c><v>%s</v></c>`, cell)
			default:
				fmt.Fprintf(&rows, `<c t="inlineStr"><is><t>%s</t></is></c>`, cell)
			}
		}
		rows.WriteString("</row>")
	}
	for merge := range strings.FieldsSeq(merges) {
		fmt.Fprintf(&ranges, `<mergeCell ref="%s"/>`, merge)
	}
	f := excelize.NewFile()
	orFatal(t, f.SetCalcProps(&excelize.CalcPropsOptions{FullCalcOnLoad: new(true)}))
	b, err := f.WriteToBuffer()
	orFatal(t, err)
	return rezipped(t, b.Bytes(), func(name, content string) string {
		if name != "xl/worksheets/sheet1.xml" {
			return content
		}
		return "<worksheet><sheetData>" + rows.String() + "</sheetData><mergeCells>" + ranges.String() + "</mergeCells></worksheet>"
	})
}

func TestReadWorksheetsAsTheyShow(t *testing.T) {
	const plain, both = "dt=1; 0@0 x=3,1", "dt=1; 0@0 x=3,1 r=0,2"
	for _, c := range []struct {
		merges string
		readCase
	}{
		{"A2:A3 A4:A5", readCase{name: "merged numbers of outbreaks", text: "outbreak,day,cases|7,0,3|,1,1|8,0,5|,1,2", want: "dt=1; 7@0 x=3,1; 8@0 x=5,2"}},
		{"B3:B4", readCase{
			name: "merged count", text: "day,cases,n2|0,3,4|1,1,7|2,,5|3,2,1", options: readOptions{Infections: names("cases"), Missing: "zero"},
			want: "dt=1; 0@0 x=3,1,0,2", warnings: "merged_cells", says: "B3:B4",
		}},
		{"A1:C1", readCase{name: "title", text: "Total deaths|day,cases,recovered|0,3,0|1,1,2", want: both}},
		{"B1:C1", readCase{name: "title over the counts", text: ",Total deaths in the county|day,cases,recovered|0,3,0|1,1,2", want: both}},
		{"A1:A2 B1:C1", readCase{name: "group", text: "day,Cumulative|,cases,recovered|0,3,0|1,4,2", want: both}},
		{"B1:C1 D1:E1", readCase{name: "groups", text: ",cases,,recovered|day,new,total,new,total|0,3,3,0,0|1,1,4,2,2", want: both}},
		{"", readCase{name: "pandas' levels", text: ",cases,recovered|measure,new,new|day|0,3,0|1,1,2", want: both}},
		{"", readCase{name: "hidden", text: "day,cases|0,3|~1,1", want: plain, warnings: "hidden_rows", says: "line 3"}},
		{"", readCase{name: "formulas for every count", text: "day,cases,recovered|0,=1+2,0|1,=0+1,2", says: "cell B2…recalculate"}},
		{"", readCase{name: "formulas for the only count", text: "date,xyz|2020-03-01,=1+2|2020-03-02,=0+1", says: "cell B2…recalculate"}},
		{"", readCase{name: "formulas above and below", text: ",=TODAY()|day,cases|0,3|1,1|Total,=B3+B4", want: plain}},
		{"", readCase{name: "formulas beside", text: "day,cases,xyz|0,3,=B2/4|1,1,=B3/4", want: plain, warnings: "unread_column"}},
		{"", readCase{name: "results given", text: "day,cases,recovered|0,=1+2→3,=0→0|1,1,=2→2", want: both, warnings: "uncalculated_formulas", says: "C2"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			d, err := readBytes(t, sheetOf(t, c.text, c.merges), c.options)
			c.check(t, d, err)
		})
	}
}
