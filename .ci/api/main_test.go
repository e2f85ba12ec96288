package main

import (
	"os"
	"strings"
	"testing"
	"testing/fstest"
)

const (
	shard    = "type Shard struct{ Index, Of int }; func (Shard) Valid() bool { return true };"
	rest     = "const Third = 1.0 / 3; type Job struct{ Shard }; type Runner interface{ Run(Job) }; type List[T any] []T; func (List[T]) Len() int { return 0 };"
	aliased  = `import "m/internal/parts"; type Shard = parts.Shard;`
	consumer = `package b; import "m/a"; func Split(a.Shard) {}`
)

func TestWhatCountsAsABreak(t *testing.T) {
	api := func(t *testing.T, a, parts, b string) (folder string, text []byte) {
		folder = t.TempDir()
		err := os.CopyFS(folder, fstest.MapFS{
			"go.mod":                  {Data: []byte("module m\ngo 1.26")},
			"a/a.go":                  {Data: []byte("package a;" + a)},
			"b/b.go":                  {Data: []byte(b)},
			"internal/parts/parts.go": {Data: []byte("package parts;" + parts)},
		})
		if err == nil {
			text, err = describe(folder)
		}
		if err != nil {
			t.Fatal(err)
		}
		return folder, text
	}
	_, released := api(t, shard+rest, "func Helper() {}", consumer)
	edit := func(text, old, to string) string { return strings.Replace(text, old, to, 1) }
	for _, c := range []struct{ name, a, parts, b, want string }{
		{"added", shard + rest + "func New() {}", "", consumer, ""},
		{"moved", aliased + rest, shard, consumer, ""},
		{"moved, and used without the alias", aliased + rest, shard, `package b; import "m/internal/parts"; func Split(parts.Shard) {}`, ""},
		{"moved, with a changed field", aliased + rest, edit(shard, "Of int", "Of int64"), consumer, "Of: changed from int to int64"},
		{"moved, without a method", aliased + rest, edit(shard, "Valid", "valid"), consumer, "Valid: removed"},
		{"copied", shard + rest, shard, `package b; import "m/internal/parts"; func Split(parts.Shard) {}`, "B_Split: changed"},
		{"no longer comparable", edit(shard, "Of int", "Of int; cache []int") + rest, "", consumer, "comparable"},
		{"no longer embedded", shard + edit(rest, "{ Shard }", "{ Shard Shard }"), "", consumer, "A_Job.Index: removed"},
		{"a wider interface", shard + edit(rest, "Run(Job)", "Run(Job); Stop()"), "", consumer, "Stop: added"},
		{"another constant", shard + edit(rest, "/ 3", "/ 4"), "", consumer, "A_Third: value changed"},
		{"a lost function", shard + rest, "", "package b", "B_Split: removed"},
	} {
		t.Run(c.name, func(t *testing.T) {
			folder, current := api(t, c.a, c.parts, c.b)
			breaks, err := incompatible(folder, released, current)
			if got := strings.Join(breaks, "\n"); err != nil || (got == "") != (c.want == "") || !strings.Contains(got, c.want) {
				t.Errorf("got %q and %v, want %q", got, err, c.want)
			}
		})
	}
}
