//go:build docs

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	shellBlock  = regexp.MustCompile("(?ms)^```sh\n(.*?)^```")
	outputBlock = regexp.MustCompile("(?ms)^```output\n(.*?)^```")
	svgText     = regexp.MustCompile(`>[^<>]+</text>`)
	fenced      = regexp.MustCompile("(?ms)^```.*?^```")
	link        = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInSlug   = regexp.MustCompile(`[^\pL\pN _-]`)
)

func TestDocs(t *testing.T) {
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	pages, err := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	if err != nil || len(pages) == 0 {
		t.Fatalf("no pages: %v", err)
	}
	readme := filepath.Join(root, "README.md")
	for _, page := range append(pages, readme, filepath.Join(root, "CONTRIBUTING.md")) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			if filepath.Dir(page) != root && !strings.Contains(pageText(t, readme), "(docs/"+filepath.Base(page)) {
				t.Error("the README does not link to it")
			}
			followLinks(t, page)
			runShellBlocks(t, root, page)
		})
	}
}

func pageText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func followLinks(t *testing.T, page string) {
	for _, match := range link.FindAllStringSubmatch(fenced.ReplaceAllString(pageText(t, page), ""), -1) {
		target := page
		if match[1] != "" {
			target = filepath.Join(filepath.Dir(page), match[1])
		}
		if _, err := os.Stat(target); err != nil {
			t.Errorf("broken link: %v", err)
		} else if match[2] != "" && !slices.Contains(anchors(pageText(t, target)), match[2]) {
			t.Errorf("%s has no heading #%s", target, match[2])
		}
	}
}

func anchors(text string) (slugs []string) {
	for _, match := range heading.FindAllStringSubmatch(text, -1) {
		slugs = append(slugs, strings.ReplaceAll(notInSlug.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return slugs
}

// runShellBlocks runs a page's sh blocks in order, in a folder that holds only
// testdata. They must print what its output blocks say.
func runShellBlocks(t *testing.T, root, page string) {
	var script strings.Builder
	for _, block := range shellBlock.FindAllStringSubmatch(pageText(t, page), -1) {
		script.WriteString(block[1])
	}
	folder := t.TempDir()
	if err := os.Symlink(filepath.Join(root, "testdata"), filepath.Join(folder, "testdata")); err != nil {
		t.Fatal(err)
	}
	shell := exec.CommandContext(t.Context(), "bash", "-eux", "-c", script.String())
	shell.Dir = folder
	output, err := shell.CombinedOutput()
	end := output[max(0, len(output)-4000):]
	if err != nil {
		t.Fatalf("%v\n%s", err, end)
	}
	for _, block := range outputBlock.FindAllStringSubmatch(pageText(t, page), -1) {
		if !strings.Contains(string(output), block[1]) {
			t.Errorf("the page shows\n%sbut its commands end with\n%s", block[1], end)
		}
	}
	if p, ok := pictures[filepath.Base(page)]; ok {
		wantSameLabels(t, filepath.Join(root, "docs/images", p.stored), filepath.Join(folder, p.made))
	}
}

// pictures are those that a page's commands draw.
var pictures = map[string]struct{ stored, made string }{
	"README.md":    {"baltimore.svg", "baltimore/rt.svg"},
	"real-data.md": {"rt.svg", "controlled/rt.svg"},
	"scenarios.md": {"week-earlier.svg", "week/comparison.svg"},
}

// wantSameLabels lets a picture's style change, but not its figures.
func wantSameLabels(t *testing.T, stored, made string) {
	if !slices.Equal(svgText.FindAllString(pageText(t, stored), -1), svgText.FindAllString(pageText(t, made), -1)) {
		t.Errorf("%s is stale: copy the page's %s over it", stored, filepath.Base(made))
	}
}
