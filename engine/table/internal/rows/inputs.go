package rows

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/shards"
)

// Input is one table: a file, or the parts that a tool has split a table into.
type Input struct {
	Path  string // of the file, or of the folder that the parts share
	parts []part
}

var (
	// Spark, Hadoop, Databricks and Dask leave these beside the parts.
	markerName = regexp.MustCompile(`^_(SUCCESS|(common_)?metadata|(started|committed)_\w+)$|\.crc$|\$folder\$$`)
	// People leave these.
	documentName = regexp.MustCompile(`(?i)^((readme|licen[cs]e)(\.txt)?$|thumbs\.db$|desktop\.ini$)|\.(md|pdf|html|json|ya?ml|py|r|ipynb|sql|log)$`)
	// The first is as Spark, Dask, fastparquet and Arrow number parts, and the second as pandas does.
	partName = regexp.MustCompile(`^part[-.]\d|^[0-9a-f]{32}-\d+\.|^\d+\.part$`)
)

// Gather opens folders, joins the parts of each table, and refuses data that is given twice.
func Gather(ctx context.Context, paths []string) ([]*Input, error) {
	var files []*file
	for _, path := range paths {
		if markerName.MatchString(filepath.Base(path)) && len(paths) > 1 {
			continue
		}
		if err := refuseLog(path); err != nil {
			return nil, err
		}
		found := []*file{newFile(path)}
		if info := found[0].info; info != nil && info.IsDir() {
			var err error
			if found, err = folderFiles(ctx, path); err != nil {
				return nil, fmt.Errorf("%s: %w", path, err)
			}
		} else if root, keys := splitKeys(filepath.Dir(path)); keys != nil || partName.MatchString(filepath.Base(path)) {
			found[0].root, found[0].keys = root, keys
		}
		files = append(files, found...)
	}
	if files == nil {
		return nil, fault.Inputf("%s: none of these files is a table", strings.Join(paths, ", "))
	}
	for _, f := range files {
		if f.info != nil && f.info.Mode().IsRegular() && (len(files) > 1 || f.root != "") && ctx.Err() == nil {
			f.Identity = shards.Identify(f.path)
		}
	}
	separate(files)
	if err := cmp.Or(refuseRepeats(ctx, files), ctx.Err()); err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	return join(files)
}

// file is a path that may be a part.
type file struct {
	part
	shards.Identity
	info   os.FileInfo // nil for standard input, and for a path that reading will refuse
	root   string      // of its table; empty where the file is a table by itself
	folder string      // that it was found in, unless it was named
}

func newFile(path string) *file {
	f := &file{part: part{path: path}}
	if path != "-" {
		f.info, _ = os.Stat(path)
	}
	return f
}

// separate frees the files that only lie where parts might: runs are also kept in folders such as seed=1.
func separate(files []*file) {
	inFolder, inTable := map[string]int{}, map[string]int{}
	for _, f := range files {
		inFolder[filepath.Dir(f.path)]++
		inTable[f.root]++
	}
	for _, f := range files {
		named := partName.MatchString(filepath.Base(f.path)) || f.keys != nil && strings.HasPrefix(filepath.Base(f.path), "data_")
		keyed := f.keys != nil && inFolder[filepath.Dir(f.path)] == 1 && !strings.EqualFold(filepath.Ext(f.path), ".xlsx")
		alone := f.folder == "" && inTable[f.root] == 1
		if f.info == nil || alone || f.IsShard() || f.Ours && (f.Parquet || !named) || !f.Parquet && !named && !keyed {
			f.root = ""
		}
	}
}

func join(files []*file) ([]*Input, error) {
	var inputs []*Input
	byRoot := map[string]*Input{}
	for _, f := range files {
		switch {
		case f.root != "":
			if byRoot[f.root] == nil {
				byRoot[f.root] = &Input{Path: f.root}
				inputs = append(inputs, byRoot[f.root])
			}
			byRoot[f.root].parts = append(byRoot[f.root].parts, f.part)
		case f.folder != "" && !f.IsShard():
			return nil, fault.Inputf("%s: %s is neither a shard nor a part of a partitioned table: name the files to read, as in %s, and each will have its own outbreaks",
				f.folder, f.path, filepath.Join(filepath.Dir(f.path), "*"+filepath.Ext(f.path)))
		case !f.IsShard() || f.Shard.Count > 0 || f.Shard.Total == 0: // a run may have more shards than outbreaks
			inputs = append(inputs, &Input{Path: f.path})
		}
	}
	if inputs == nil {
		return nil, fault.Inputf("%s: it is a shard that holds no outbreaks", files[0].path)
	}
	for _, in := range byRoot {
		// Without times, the order of the parts is that of the steps.
		slices.SortFunc(in.parts, func(a, b part) int { return compareNumbered(a.path, b.path) })
	}
	return inputs, nil
}

// compareNumbered puts part.9 before part.10.
func compareNumbered(a, b string) int {
	for a != "" && b != "" {
		m, n := len(a)-len(strings.TrimLeft(a, "0123456789")), len(b)-len(strings.TrimLeft(b, "0123456789"))
		x, _ := cells.Whole([]byte(a[:m]))
		y, _ := cells.Whole([]byte(b[:n]))
		if m == 0 || n == 0 {
			m, n, x, y = 1, 1, 0, 0
		}
		if order := cmp.Or(cmp.Compare(x, y), strings.Compare(a[:m], b[:n])); order != 0 {
			return order
		}
		a, b = a[m:], b[n:]
	}
	return strings.Compare(a, b)
}
