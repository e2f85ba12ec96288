package study

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/internal/results"
)

const journalName = results.JournalName

// journal keeps each finished row as a line of a file, until the study is
// written whole. A line cut short by a kill is no JSON, and is passed over.
type journal struct {
	dir      string
	file     *os.File // nil when the study has no folder
	contexts map[string]string
	rows     map[rowKey]Row
	unused   map[rowKey]bool // lines of the file that this study did not ask for
	replaced map[rowKey]bool // and such rows that only the earlier result holds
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
func contexts(r *Result) map[string]string {
	digests, g, program := map[string]string{}, r.Grid, r.Version
	if r.Build != "" { // stored journals may have none
		program += " " + r.Build
	}
	for _, c := range g.Cases {
		digest := sha256.Sum256(fmt.Appendf(nil, "%d %q %q %q %v %d", format, program, c, g.Kernels, g.NoIntervals, g.Seed))
		digests[c.Name] = fmt.Sprintf("%x", digest[:8])
	}
	return digests
}

func openJournal(dir string, study *Result) (*journal, error) {
	j := &journal{dir: dir, contexts: contexts(study), rows: map[rowKey]Row{}, unused: map[rowKey]bool{}, replaced: map[rowKey]bool{}}
	if dir == "" {
		return j, nil
	}
	var earlier *Result
	err := os.MkdirAll(dir, 0o777)
	if err == nil {
		if earlier, err = Read(dir); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, fault.Inputf("%w; this study would replace it: move or delete it, or write to another folder", err)
		}
		j.file, err = os.OpenFile(filepath.Join(dir, journalName), os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o666)
	}
	if err != nil {
		return nil, fault.Inputf("cannot write to the folder %s: %w", dir, err)
	}
	if earlier != nil {
		theirs := contexts(earlier)
		for _, row := range earlier.Rows {
			key := rowKey{theirs[row.Case], row.Cell, row.Replicate}
			j.rows[key], j.replaced[key] = row, true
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
			delete(j.replaced, key)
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
			delete(j.replaced, key)
		} else {
			pending = append(pending, &rows[i])
		}
	}
	return pending
}

// warnings says, after restore, what becomes of the saved rows that were not reused.
func (j *journal) warnings() (all []ensemble.Warning) {
	add := func(code, message string, args ...any) {
		all = append(all, ensemble.Warning{Code: code, Message: fmt.Sprintf(message, args...)})
	}
	if len(j.replaced) > 0 {
		add("study_replaced", "This study will replace %s, where another build of epikernel, or other settings, made %d of the fits. "+
			"They are not reused. To keep them, stop now and write to another folder.",
			filepath.Join(j.dir, resultName), len(j.replaced))
	}
	if len(j.unused) > 0 {
		add("fits_not_reused", "Another build of epikernel, or other settings, made %d of the fits saved in %s. They are not reused, and stay in %s for the program and command that made them.",
			len(j.unused), j.dir, journalName)
	}
	return all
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
