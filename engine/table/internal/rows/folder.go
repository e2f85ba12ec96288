package rows

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/fault"
)

// key is a column whose value is in a folder's name.
type key struct{ name, value string }

// splitKeys takes the folders named KEY=VALUE from the end of a folder's path.
func splitKeys(folder string) (root string, keys []key) {
	for root = filepath.Clean(folder); ; root = filepath.Dir(root) {
		name, value, found := strings.Cut(filepath.Base(root), "=")
		if !found || name == "" {
			return root, keys
		}
		if value == "__HIVE_DEFAULT_PARTITION__" {
			value = ""
		}
		keys = slices.Insert(keys, 0, key{unescape(name), unescape(value)})
	}
}

// unescape leaves a stray % as it is, since fastparquet escapes nothing.
func unescape(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

// folderFiles returns the files at any depth, as parts of one table.
func folderFiles(ctx context.Context, folder string) ([]*file, error) {
	root, keys := splitKeys(folder)
	files, err := walk(ctx, folder, keys)
	if err == nil && files == nil {
		err = fault.Inputf("it is a folder that holds no table")
	}
	for _, f := range files {
		f.root, f.folder = root, folder
	}
	return files, err
}

func walk(ctx context.Context, folder string, keys []key) (files []*file, err error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, fault.Inputf("cannot open %s: %w", folder, errors.Unwrap(err))
	}
	for _, entry := range entries {
		name, f := entry.Name(), newFile(filepath.Join(folder, entry.Name()))
		if err := cmp.Or(ctx.Err(), refuseLog(f.path)); err != nil {
			return nil, err
		}
		switch {
		case f.info != nil && f.info.IsDir() && (!isHidden(name) || strings.Contains(name, "=")):
			inner, err := walk(ctx, f.path, withFolder(keys, name))
			if err != nil {
				return nil, err
			}
			files = append(files, inner...)
		case isHidden(name) || markerName.MatchString(name) || documentName.MatchString(name) && !partName.MatchString(name):
		case f.info == nil || !f.info.Mode().IsRegular():
			return nil, fault.Inputf("%s is a broken link, or no ordinary file", f.path)
		default:
			f.keys, files = keys, append(files, f)
		}
	}
	return files, nil
}

// refuseLog stops at a sign that the files beside it are not the table: Spark's, Delta Lake's, Hudi's or Iceberg's.
func refuseLog(path string) error {
	switch name := filepath.Base(path); {
	case name == "_temporary":
		return fault.Inputf("%s shows that the table's writer has not finished, so parts may be missing: write it again", path)
	case name == "_delta_log", name == ".hoodie", name == "_spark_metadata", strings.HasSuffix(name, ".metadata.json"):
		return fault.Inputf("the log %s says which parts still count, and is not read: export the table as plain Parquet", path)
	}
	return nil
}

func isHidden(name string) bool { return strings.HasPrefix(name, "_") || strings.HasPrefix(name, ".") }

// withFolder gives a folder without a key a column of its own, unless it continues a date as in 2024/03/15.
func withFolder(keys []key, name string) []key {
	const digits = "0123456789/"
	_, added := splitKeys(name)
	last := len(keys) - 1
	switch {
	case added != nil:
	case last >= 0 && strings.HasPrefix(keys[last].name, "folder ") && strings.Trim(keys[last].value+name, digits) == "":
		keys, added = keys[:last], []key{{keys[last].name, keys[last].value + "/" + name}}
	default:
		added = []key{{fmt.Sprint("folder ", len(keys)+1), unescape(name)}}
	}
	return slices.Concat(keys, added)
}
