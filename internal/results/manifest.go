package results

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"strings"
)

const (
	// ManifestName is the file that lists the last run's files, in the form that sha256sum checks.
	ManifestName = ".epikernel.sha256"
	// PageName is the report that a folder is opened by.
	PageName = "report.html"
)

// ManifestLine lists a file by its SHA-256 digest.
func ManifestLine(name string, digest []byte) string { return fmt.Sprintf("%x  %s\n", digest, name) }

// readManifest returns each file's digest, by name.
func readManifest(path string) map[string]string {
	file := openRegular(path)
	if file == nil {
		return nil
	}
	defer file.Close()
	digests := map[string]string{}
	for lines := bufio.NewScanner(file); lines.Scan(); {
		if digest, name, ok := strings.Cut(lines.Text(), "  "); ok && len(digest) == 2*sha256.Size {
			digests[name] = digest
		}
	}
	return digests
}

// hasDigest also accepts the file with the line ends that Git gives it on Windows.
func hasDigest(path, want string) bool {
	file := openRegular(path)
	if file == nil {
		return false
	}
	defer file.Close()
	stored, unix := sha256.New(), sha256.New()
	_, err := io.Copy(unix, unixText{io.TeeReader(file, stored)})
	return err == nil && (hex.EncodeToString(stored.Sum(nil)) == want || hex.EncodeToString(unix.Sum(nil)) == want)
}

// unixText reads a text without its carriage returns.
type unixText struct{ io.Reader }

func (r unixText) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if bytes.IndexByte(p[:n], '\r') >= 0 {
		n = copy(p, bytes.ReplaceAll(p[:n], []byte("\r"), nil))
	}
	return n, err
}
