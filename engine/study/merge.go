package study

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/fault"
)

const resultName = "study.json"

// Read reads a study or a shard, from its folder or its study.json.
func Read(path string) (*Result, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, resultName)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fault.Inputf("%w; if this study was interrupted, run it again to finish it", err)
	}
	r := &Result{}
	if err := json.Unmarshal(data, r); err != nil {
		return nil, fault.Inputf("%s is truncated, or is no study: %w", path, err)
	}
	if err := r.check(); err != nil {
		return nil, fault.Inputf("%s: %w", path, err)
	}
	return r, nil
}

func (r *Result) check() error {
	switch {
	case r.Kind != "study":
		return fault.Inputf("it is no study")
	case r.Format != format:
		return fault.Inputf("its format is %d, and this release reads format %d", r.Format, format)
	}
	shard := engine.Shard{Index: r.Shard, Of: r.Shards}
	p, err := newPlan(r.Grid)
	if err = cmp.Or(err, shard.Validate()); err != nil {
		return err
	}
	blank := p.blankRows(shard)
	if !slices.EqualFunc(r.Rows, blank, func(a, b Row) bool { return a.Cell == b.Cell && a.Replicate == b.Replicate }) {
		return fault.Inputf("it is damaged: its %d rows are not the %d that its grid calls for", len(r.Rows), len(blank))
	}
	return nil
}

// Merge reads every shard of a study, in any order, and returns exactly what the
// unsharded run would have. It refuses missing, repeated, truncated and
// mismatched shards.
func Merge(paths []string) (*Result, error) {
	if len(paths) == 0 {
		return nil, fault.Inputf("there are no shards to merge")
	}
	shards, from := map[int]*Result{}, map[int]string{}
	var first *Result
	rows := 0
	for _, path := range paths {
		r, err := Read(path)
		if err != nil {
			return nil, err
		}
		first = cmp.Or(first, r)
		if cause := mismatch(first, r); cause != "" {
			return nil, fault.Inputf("%s and %s are not shards of one study: %s", paths[0], path, cause)
		}
		if shards[r.Shard] != nil {
			return nil, fault.Inputf("shard %d/%d is repeated: in %s and %s", r.Shard, max(r.Shards, 1), from[r.Shard], path)
		}
		shards[r.Shard], from[r.Shard], rows = r, path, rows+len(r.Rows)
	}
	for i := range first.Shards {
		if shards[i] == nil {
			return nil, fault.Inputf("shard %d/%d is missing: only %d of the %d were given", i, first.Shards, len(shards), first.Shards)
		}
	}
	whole := *shards[0]
	whole.Shards, whole.Rows = 0, make([]Row, rows)
	for _, r := range shards {
		if r.Build != whole.Build { // one version, built for two platforms, say
			whole.Build = ""
		}
	}
	for i := range whole.Rows {
		whole.Rows[i] = shards[i%len(shards)].Rows[i/len(shards)]
	}
	return &whole, nil
}

func mismatch(a, b *Result) string {
	switch {
	case a.Shards != b.Shards:
		return fmt.Sprintf("one study was split in %d, and the other in %d", max(a.Shards, 1), max(b.Shards, 1))
	case a.Version != b.Version:
		return fmt.Sprintf("they come from the versions %q and %q", a.Version, b.Version)
	}
	ours := reflect.ValueOf(a.Grid)
	for field, theirs := range reflect.ValueOf(b.Grid).Fields() {
		if mine := ours.FieldByIndex(field.Index); !reflect.DeepEqual(mine.Interface(), theirs.Interface()) {
			return fmt.Sprintf("%s is %v in one, and %v in the other", strings.TrimSuffix(field.Tag.Get("json"), ",omitempty"), mine, theirs)
		}
	}
	return ""
}
