package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/epikernel/epikernel/engine/fault"
)

const maxLinks = 40

type destination struct {
	target string      // the file to replace; empty when path must be written in place
	old    fs.FileInfo // the file that is there now, if any
}

// locate follows symbolic links, dangling ones too, to the file that path means.
func locate(path string) (destination, error) {
	if path == "" {
		return destination{}, errors.New("the name is empty")
	}
	for range maxLinks {
		// Split, unlike Dir, leaves "link/.." for the file system to resolve.
		given, name := filepath.Split(path)
		folder, err := filepath.EvalSymlinks(given + ".")
		if errors.Is(err, fs.ErrNotExist) {
			return destination{}, fmt.Errorf("the folder %s does not exist", filepath.Clean(given))
		} else if err != nil {
			return destination{}, err
		}
		if holdsDescriptors(folder) {
			return destination{}, nil
		}
		path = filepath.Join(folder, name)
		link, err := os.Readlink(path)
		if err != nil {
			return inspect(path)
		}
		if path = link; !filepath.IsAbs(link) {
			path = folder + string(filepath.Separator) + link
		}
	}
	return destination{}, errors.New("its symbolic links form a loop")
}

// holdsDescriptors recognises where /dev/stdout leads. Replacing the file
// behind a descriptor would cut off whoever else has it open.
func holdsDescriptors(folder string) bool {
	return folder == "/dev/fd" || strings.HasPrefix(folder, "/proc/") && strings.HasSuffix(folder, "/fd")
}

func inspect(path string) (destination, error) {
	old, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return destination{target: path}, nil
	case err != nil:
		return destination{}, err
	case old.IsDir():
		return destination{}, errors.New("it is a folder")
	case !old.Mode().IsRegular():
		return destination{}, nil
	}
	// A rename would succeed even on a file that its owner has write-protected.
	probe, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return destination{}, err
	}
	return destination{target: path, old: old}, probe.Close()
}

// refusal blames the caller's path, unless the machine ran out of something.
func refusal(path string, err error) error {
	for _, exhausted := range []error{syscall.ENOSPC, syscall.EDQUOT, syscall.EMFILE, syscall.EIO} {
		if errors.Is(err, exhausted) {
			return fmt.Errorf("cannot write %s: %w", path, exhausted)
		}
	}
	return fault.Inputf("cannot write %s: %w", path, cause(err))
}
