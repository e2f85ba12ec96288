package results

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
)

// A folder has no manifest if the first release wrote it, or if it was copied
// without its hidden files. Its results are then known by their names, their
// form and their times.

// sameRun is how far apart one run's files can be in time. FAT rounds times to two seconds.
const sameRun = 2 * time.Second

// run is a set of files that are written together.
type run struct {
	names  []string
	isHere func(f *Folder, wellFormed []string) bool
}

// releasedRuns are the first release's. It left one run's files beside the
// next one's, so the page does not list them all.
func releasedRuns() []run {
	// One file alone may be standard output that the user saved. Two commands write kernels.svg.
	several := func(_ *Folder, wellFormed []string) bool {
		return len(wellFormed) > 2 || len(wellFormed) == 2 && !slices.Contains(wellFormed, "kernels.svg")
	}
	shard := func(f *Folder, wellFormed []string) bool {
		return len(wellFormed) == 1 && bytes.Contains(f.read("study.json"), []byte(`,"shards":`))
	}
	return []run{
		{[]string{"kernels.csv", "fit.json", "kernels.svg", "counts.svg"}, several},
		{[]string{"fits.csv", "fits.jsonl", "kernels.svg", "estimates.svg"}, several},
		{[]string{"study.json", "study.csv", "errors.svg"}, several},
		{[]string{"study.json"}, shard},
		{Paper().Always[1:], several},
	}
}

// earlierPage is what report.html says of its run.
type earlierPage struct {
	run             run
	expectsManifest bool
}

func (f *Folder) readPage() earlierPage {
	text := f.read(PageName)
	_, credit, ours := bytes.Cut(text, []byte("\n<p>Written by epikernel"))
	names := []string{PageName}
	credit, _, _ = bytes.Cut(credit, []byte("</p>"))
	for _, link := range regexp.MustCompile(`<a href="([\w.-]+)">`).FindAllSubmatch(credit, -1) {
		names = append(names, string(link[1]))
	}
	return earlierPage{
		run:             run{names, func(*Folder, []string) bool { return ours }},
		expectsManifest: bytes.Contains(text, []byte(`<meta name="generator" content="epikernel">`)),
	}
}

func (f *Folder) read(name string) []byte {
	file := openRegular(f.Path(name))
	if file == nil {
		return nil
	}
	defer file.Close()
	text, _ := io.ReadAll(unixText{file}) // a part is recognised no sooner than the whole
	return text
}

// recognise says, of each file that one of the runs wrote, whether it seems intact.
func (f *Folder) recognise(runs []run) map[string]bool {
	intact := map[string]bool{}
	for _, r := range runs {
		var wellFormed []string
		var times []time.Time
		for _, name := range r.names {
			if info, err := os.Stat(f.Path(name)); err == nil && isWellFormed(f.Path(name)) {
				wellFormed, times = append(wellFormed, name), append(times, info.ModTime())
			}
		}
		if len(wellFormed) == 0 || !r.isHere(f, wellFormed) {
			continue
		}
		written := slices.SortedFunc(slices.Values(times), time.Time.Compare)[(len(times)-1)/2]
		for _, name := range r.names {
			i := slices.Index(wellFormed, name)
			intact[name] = intact[name] || i >= 0 && times[i].Sub(written) <= sameRun
		}
	}
	return intact
}

// forms match the start of a file, by its name or else its ending.
func forms() map[string]string {
	return map[string]string{
		"kernels.csv": `kernel,lag,time,fraction,value,low,high[,\n]`,
		"rt.csv":      `outbreak,time,estimate,low,high,provisional[,\n]`,
		"fits.csv":    `outbreak,r0,r0_low,|case,true_r0,`,
		"study.csv":   `case,true_r0,`,
		".json":       `\{"format":\d`,
		".jsonl":      `\{"format":\d`,
		".svg":        `<svg xmlns="http://www.w3.org/2000/svg" width="[\d.]+" height="[\d.]+" viewBox="[\d. ]+" role="img" `,
		".html":       `<!DOCTYPE html>\n<html lang="en">\n`,
	}
}

// isWellFormed reports whether a file starts as ours of that name do, and keeps to its format to the end.
func isWellFormed(path string) bool {
	form, known := forms()[filepath.Base(path)]
	if !known {
		form, known = forms()[filepath.Ext(path)]
	}
	file := openRegular(path)
	if file == nil {
		return false
	}
	defer file.Close()
	text := bufio.NewReader(unixText{file})
	if start, _ := text.Peek(200); !known || !regexp.MustCompile(`\A(`+form+`)`).Match(start) {
		return false
	}
	var err error
	switch ending := filepath.Ext(path); ending {
	case ".csv":
		for rows := csv.NewReader(text); err == nil; {
			_, err = rows.Read()
		}
	case ".json", ".jsonl":
		for values := json.NewDecoder(text); err == nil; {
			err = values.Decode(&struct{}{})
		}
	default:
		whole, _ := io.ReadAll(text)
		return bytes.HasSuffix(whole, []byte("</"+strings.TrimPrefix(ending, ".")+">\n"))
	}
	return errors.Is(err, io.EOF)
}
