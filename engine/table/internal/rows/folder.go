package rows

import (
	"context"
	"errors"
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
	switch filepath.Base(folder) {
	case "_temporary":
		return nil, fault.Inputf("%s shows that the table's writer has not finished, so parts may be missing: write it again", folder)
	case "_delta_log", ".hoodie", "_spark_metadata":
		return nil, fault.Inputf("the log in %s says which parts still count, and is not read: export the table as plain Parquet", folder)
	}
	if isHidden(filepath.Base(folder)) && keys != nil && keys[len(keys)-1].name == plainFolder {
		return nil, nil
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, fault.Inputf("cannot open %s: %w", folder, errors.Unwrap(err))
	}
	for _, entry := range entries {
		name, f := entry.Name(), newFile(filepath.Join(folder, entry.Name()))
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case f.info != nil && f.info.IsDir():
			inner, err := walk(ctx, f.path, withFolder(keys, name))
			if err != nil {
				return nil, err
			}
			files = append(files, inner...)
		case isHidden(name) || markerName.MatchString(name):
		case strings.HasSuffix(name, ".metadata.json"):
			return nil, fault.Inputf("Iceberg's %s says which parts still count, and is not read: export the table as plain Parquet", f.path)
		case f.info == nil || !f.info.Mode().IsRegular():
			return nil, fault.Inputf("%s is a broken link, or no ordinary file", f.path)
		default:
			f.keys, files = keys, append(files, f)
		}
	}
	return files, nil
}

func isHidden(name string) bool { return strings.HasPrefix(name, "_") || strings.HasPrefix(name, ".") }

// plainFolder names the column that holds folders without a key, as in 2024/03/15.
const plainFolder = "folder"

func withFolder(keys []key, name string) []key {
	_, added := splitKeys(name)
	if last := len(keys) - 1; added == nil && last >= 0 && keys[last].name == plainFolder {
		keys, added = keys[:last], []key{{plainFolder, keys[last].value + "/" + unescape(name)}}
	} else if added == nil {
		added = []key{{plainFolder, unescape(name)}}
	}
	return slices.Concat(keys, added)
}
