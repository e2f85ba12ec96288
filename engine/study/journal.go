package study

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/epikernel/epikernel/engine/fault"
)

const journalName = "cells.jsonl"

// journal keeps each finished row as a line of a file, until the study is
// written whole. A line cut short by a kill is no JSON, and is passed over.
type journal struct {
	file     *os.File // nil when the study has no folder
	contexts map[string]string
	rows     map[rowKey]Row
	unused   map[rowKey]bool // lines of the file that this study did not ask for
}

type journalLine struct {
	Context string `json:"context"`
	Row     Row    `json:"row"`
}

type rowKey struct {
	context   string
	cell      Cell
	replicate int
}

// contexts returns, for each case, a digest of what a row depends on but does not hold.
func contexts(g Grid, version string) map[string]string {
	digests := map[string]string{}
	for _, c := range g.Cases {
		digest := sha256.Sum256(fmt.Appendf(nil, "%d %q %q %q %v %d", format, version, c, g.Kernels, g.NoIntervals, g.Seed))
		digests[c.Name] = fmt.Sprintf("%x", digest[:8])
	}
	return digests
}

func openJournal(dir, version string, p *plan) (*journal, error) {
	j := &journal{contexts: contexts(p.Grid, version), rows: map[rowKey]Row{}, unused: map[rowKey]bool{}}
	if dir == "" {
		return j, nil
	}
	err := os.MkdirAll(dir, 0o777)
	if err == nil {
		j.file, err = os.OpenFile(filepath.Join(dir, journalName), os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o666)
	}
	if err != nil {
		return nil, fault.Inputf("cannot write to the folder %s: %w", dir, err)
	}
	if earlier, err := Read(dir); err == nil {
		theirs := contexts(earlier.Grid, earlier.Version)
		for _, row := range earlier.Rows {
			j.rows[rowKey{theirs[row.Case], row.Cell, row.Replicate}] = row
		}
	}
	if err := j.load(); err != nil {
		j.close()
		return nil, err
	}
	return j, nil
}

func (j *journal) load() error {
	data, err := io.ReadAll(j.file)
	for text := range bytes.Lines(data) {
		var line journalLine
		if json.Unmarshal(text, &line) == nil {
			key := rowKey{line.Context, line.Row.Cell, line.Row.Replicate}
			j.rows[key], j.unused[key] = line.Row, true
		}
	}
	if err == nil && len(data) > 0 && data[len(data)-1] != '\n' {
		_, err = j.file.WriteString("\n")
	}
	return err
}

// restore fills in the rows that were saved, and returns the others.
func (j *journal) restore(rows []Row) (pending []*Row) {
	for i, row := range rows {
		key := rowKey{j.contexts[row.Case], row.Cell, row.Replicate}
		if saved, ok := j.rows[key]; ok {
			rows[i] = saved
			delete(j.unused, key)
		} else {
			pending = append(pending, &rows[i])
		}
	}
	return pending
}

// add saves a row in one write, so goroutines may call it at once.
func (j *journal) add(row *Row) error {
	if j.file == nil {
		return nil
	}
	return json.NewEncoder(j.file).Encode(journalLine{j.contexts[row.Case], *row})
}

// finish removes the file, unless it holds another study's rows.
func (j *journal) finish() {
	if j.close(); j.file != nil && len(j.unused) == 0 {
		os.Remove(j.file.Name())
	}
}

func (j *journal) close() {
	if j.file != nil {
		j.file.Close()
	}
}
