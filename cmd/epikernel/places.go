package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// place is where an output's path leads. Neither the file nor its folder need exist yet.
type place struct {
	real       string        // absolute, and through no link
	file       fs.FileInfo   // nil, which is the same as no file, if there is none
	folders    []fs.FileInfo // those around it that exist
	descriptor bool          // as /dev/stdout is: it is written in place
}

func locate(path string) place {
	var p place
	absolute := path
	if runtime.GOOS == "windows" { // where ".." undoes a link too
		absolute, _ = filepath.Abs(path)
	} else if here, _ := os.Getwd(); !filepath.IsAbs(path) {
		absolute = here + "/" + path
	}
	linksLeft := 40
	p.real = p.follow(absolute, &linksLeft)
	if p.file, _ = os.Stat(path); p.file == nil {
		p.file, _ = os.Stat(p.real)
	}
	for folder := p.real; folder != filepath.Dir(folder); {
		folder = filepath.Dir(folder)
		if info, err := os.Stat(folder); err == nil {
			p.folders = append(p.folders, info)
		}
	}
	return p
}

// follow resolves links, dangling ones too, and ".." after a folder that is yet to be made.
func (p *place) follow(path string, linksLeft *int) string {
	const separator = string(filepath.Separator)
	folder, name := filepath.Split(strings.TrimRight(path, separator))
	if name == "" || folder == "" {
		return path
	}
	folder = p.follow(folder, linksLeft)
	p.descriptor = p.descriptor || folder == "/dev/fd" || strings.HasPrefix(folder, "/proc/") && strings.HasSuffix(folder, "/fd")
	path = filepath.Join(folder, name)
	link, err := os.Readlink(path)
	if err != nil || *linksLeft == 0 {
		return path
	}
	if *linksLeft--; !filepath.IsAbs(link) {
		link = folder + separator + link
	}
	return p.follow(link, linksLeft)
}

func (p place) is(other place) bool {
	return p.real != "" && p.real == other.real || os.SameFile(p.file, other.file)
}

// contents returns the file at path, or the folder and all that is in it or linked from it.
// Terminals and pipes hold nothing to lose.
func contents(path string) (all []fs.FileInfo) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
	case info.Mode().IsRegular():
		all = append(all, info)
	case info.IsDir():
		_ = fs.WalkDir(os.DirFS(path), ".", func(name string, _ fs.DirEntry, _ error) error {
			if info, err := os.Stat(path + "/" + name); err == nil && (info.IsDir() || info.Mode().IsRegular()) {
				all = append(all, info)
			}
			return nil // the reader reports what cannot be read
		})
	}
	return all
}

// fileBehind returns the file that a standard stream is redirected to or from, or nil.
func fileBehind(stream any) fs.FileInfo {
	if file, ok := stream.(*os.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return info
		}
	}
	return nil
}
