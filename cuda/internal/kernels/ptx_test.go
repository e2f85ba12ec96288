package kernels

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestEveryEntryIsFound(t *testing.T) {
	entries := 0
	for _, ptx := range shipped(t) {
		entries += strings.Count(ptx, ".entry ")
	}
	if entries == 0 || entries != len(All()) {
		t.Errorf("the PTX has %d entries, of which %d were found", entries, len(All()))
	}
	k := All()["regression_design"]
	if want := []string{"u64", "u32", "u32", "u64", "u32", "u32", "u64"}; !slices.Equal(k.Parameters, want) || k.Threads != 256 {
		t.Errorf("got %v and %d threads, want %v and 256", k.Parameters, k.Threads, want)
	}
}

func TestThePTXIsPlain(t *testing.T) {
	for file, ptx := range shipped(t) {
		forbidden := map[string]string{
			"an unresolved symbol":             `\.extern.*`,
			"a warp-level instruction":         `\b(shfl|vote|match|redux)\..*`,
			"a floating-point atomic":          `\b(atom|red)\.\S*\.f(16|32|64).*`,
			"inexact arithmetic":               `\S*\.(approx|ftz|full)\b.*`,
			"arithmetic that ptxas might fuse": `\b(add|sub|mul|mad)\.f(32|64).*`,
		}
		if strings.HasPrefix(file, "exact") {
			forbidden["float64"] = `\S*\.f64.*`
			forbidden["fused arithmetic"] = `\bfma\..*`
		}
		for what, pattern := range forbidden {
			if line := regexp.MustCompile(pattern).FindString(ptx); line != "" {
				t.Errorf("%s has %s: %s", file, what, line)
			}
		}
		if !strings.Contains(ptx, ".version 7.0\n.target sm_70\n") {
			t.Errorf("%s is not for the oldest driver and device that are supported", file)
		}
	}
}

// shipped returns the text of each embedded file.
func shipped(t *testing.T) map[string]string {
	t.Helper()
	entries, err := files.ReadDir(".")
	if err != nil {
		t.Fatal(err)
	}
	texts := map[string]string{}
	for _, entry := range entries {
		text, err := files.ReadFile(entry.Name())
		if err != nil {
			t.Fatal(err)
		}
		texts[entry.Name()] = strings.ReplaceAll(string(text), "\r\n", "\n")
	}
	return texts
}
