package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/epikernel/epikernel/engine/ensemble"
)

// printf writes part of the result.
func (a *app) printf(format string, args ...any) {
	fmt.Fprintf(a.stdout, format, args...)
}

// wantsJSON does not rule out text, as the Python package takes both.
func (a *app) wantsJSON() bool { return a.json || a.stream != nil }

func (a *app) jsonOut() io.Writer {
	if a.stream != nil {
		return a.stream.Writer("json")
	}
	return a.stdout
}

// printJSON writes a value as one line of the result.
func (a *app) printJSON(value any) error {
	encoder := json.NewEncoder(a.jsonOut())
	encoder.SetEscapeHTML(false) // as in a fit, whose lines --each mixes with these
	return encoder.Encode(value)
}

// printTable writes rows with their columns aligned.
func (a *app) printTable(rows [][]string) {
	var aligned strings.Builder
	w := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = printable(strings.ReplaceAll(cell, "\n", " "))
		}
		fmt.Fprintln(w, strings.Join(cells, "\t"))
	}
	w.Flush()
	for line := range strings.Lines(aligned.String()) {
		a.printf("%s\n", strings.TrimRight(line, " \n"))
	}
}

// notef tells the user something that is no part of the result, unless --quiet.
func (a *app) notef(format string, args ...any) {
	switch note := printable(fmt.Sprintf(format, args...)); {
	case a.stream != nil:
		_ = a.stream.SendJSON("note", note) // a failure comes out when the stream closes
	case !a.quiet:
		fmt.Fprintln(a.stderr, note)
	}
}

// warn shows doubts, even under --quiet.
func (a *app) warn(warnings ...ensemble.Warning) {
	for _, w := range warnings {
		if w.Message = printable(w.Message); a.stream != nil {
			_ = a.stream.SendJSON("warning", w) // as in notef
		} else {
			fmt.Fprintf(a.stderr, "warning (%s): %s\n", w.Code, w.Message)
		}
	}
}

// printable keeps text from a user's file from acting on the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\t':
			return ' '
		case r != '\n' && unicode.IsControl(r):
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// rounded shows about four significant digits, without an exponent where it can.
func rounded(v float64) string {
	size := math.Abs(v)
	switch {
	case size == 0:
		return "0"
	case size < 1e-4 || size >= 1e15 || math.IsNaN(v):
		return strconv.FormatFloat(v, 'g', 3, 64)
	}
	return strconv.FormatFloat(v, 'f', max(0, 3-int(math.Floor(math.Log10(size*1.00005)))), 64)
}

// counted returns "1 outbreak" or "2 outbreaks".
func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return strconv.Itoa(n) + " " + noun + "s"
}
