package results

import (
	"bufio"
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

func digestOf(path string) string {
	file := openRegular(path)
	if file == nil {
		return ""
	}
	defer file.Close()
	digest := sha256.New()
	if _, err := io.Copy(digest, file); err != nil {
		return ""
	}
	return hex.EncodeToString(digest.Sum(nil))
}
