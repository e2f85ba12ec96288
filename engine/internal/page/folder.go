package page

import (
	"bufio"
	"crypto/sha256"
	"errors"
	"hash"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/internal/atomicfile"
	"github.com/epikernel/epikernel/internal/results"
)

// Folder collects the files of a report as drafts. Commit exchanges them for the
// results of any earlier run, so that a failure before then leaves those whole.
// It replaces and removes no other file. Follow Open with a deferred Abort.
type Folder struct {
	path   string
	made   []string // the folders that Open made, innermost first
	names  []string
	drafts []draft
	failed error
}

type draft struct {
	file   *atomicfile.File
	queue  *bufio.Writer
	digest hash.Hash
}

// Open makes the folder if it is missing. It finds out, before long work,
// whether the folder and any named files can be written.
func Open(path string, names ...string) (*Folder, error) {
	if path != "" {
		path = filepath.Clean(path) // as joining a name to it does
	}
	f := &Folder{path: path}
	for dir := path; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Lstat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		f.made = append(f.made, dir)
	}
	if err := os.MkdirAll(path, 0o777); err != nil {
		return nil, fault.Inputf("cannot make the folder %s: %w", path, err)
	}
	if err := f.check(names); err != nil {
		f.Abort()
		return nil, err
	}
	return f, nil
}

func (f *Folder) check(names []string) error {
	if len(names) == 0 {
		return nil
	}
	for _, name := range names {
		if info, err := os.Stat(filepath.Join(f.path, name)); err == nil && info.Mode()&fs.ModeNamedPipe != 0 {
			continue // its reader would take the closing for the end
		}
		file, err := atomicfile.Create(filepath.Join(f.path, name))
		if err != nil {
			return err
		}
		file.Abort()
	}
	return results.Survey(f.path).CheckReplace(names...)
}

func (f *Folder) create(name string) (io.Writer, error) {
	file, err := atomicfile.Create(filepath.Join(f.path, name))
	if err != nil {
		return nil, err
	}
	d := draft{file: file, digest: sha256.New()}
	d.queue = bufio.NewWriterSize(io.MultiWriter(file, d.digest), 1<<16)
	f.names, f.drafts = append(f.names, name), append(f.drafts, d)
	return d.queue, nil
}

// Err returns the first failure of Add, as Commit will.
func (f *Folder) Err() error { return f.failed }

// Add drafts a file. The writer given to fill stays open until Commit.
func (f *Folder) Add(name string, fill func(io.Writer) error) {
	if f.failed != nil {
		return
	}
	var w io.Writer
	if w, f.failed = f.create(name); f.failed == nil {
		f.failed = fill(w)
	}
}

// AddPage drafts report.html, and an SVG file of each figure.
func (f *Folder) AddPage(p *Page) {
	sections := p.draw()
	for _, s := range sections {
		if s.Figure != nil {
			f.Add(s.Figure.Name+".svg", func(w io.Writer) error {
				_, err := io.WriteString(w, s.Drawing.SVG())
				return err
			})
		}
	}
	others := f.names
	f.Add(results.PageName, func(w io.Writer) error { return p.writeHTML(w, sections, others) })
}

// Commit puts the files in place in the order they were started, after their manifest.
func (f *Folder) Commit() error {
	if f.failed != nil {
		return f.failed
	}
	manifest, err := atomicfile.Create(filepath.Join(f.path, results.ManifestName))
	if err != nil {
		return err
	}
	defer manifest.Abort()
	files := []*atomicfile.File{manifest}
	for i, d := range f.drafts {
		if err := d.queue.Flush(); err != nil {
			return err
		}
		_, _ = io.WriteString(manifest, results.ManifestLine(f.names[i], d.digest.Sum(nil))) // committing reports a failure
		files = append(files, d.file)
	}
	earlier := results.Survey(f.path)
	if err := earlier.CheckReplace(f.names...); err != nil {
		return err
	}
	if err := atomicfile.CommitTogether(files, earlier.Stale(f.names)); err != nil {
		return err
	}
	f.made = nil
	return nil
}

// Abort discards the files that are not committed, and the folders that Open made if they are empty.
func (f *Folder) Abort() {
	for _, d := range f.drafts {
		d.file.Abort()
	}
	for _, dir := range f.made {
		os.Remove(dir)
	}
	f.made = nil
}
