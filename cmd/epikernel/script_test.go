package main

import (
	"encoding/json"
	"errors"
	"math"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"epikernel": main})
}

// TestScripts runs the real command. In a script, $ROOT is the repository.
func TestScripts(t *testing.T) {
	if testing.Short() {
		t.Skip("the scripts start many processes")
	}
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir:   "testdata/script",
		Setup: func(env *testscript.Env) error { env.Setenv("ROOT", root); return nil },
		Cmds:  map[string]func(*testscript.TestScript, bool, []string){"status": status, "near": near},
	})
}

// status N ARGS... runs epikernel ARGS and requires the exit status N.
func status(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) == 0 {
		ts.Fatalf("usage: status N ARGS...")
	}
	got := 0
	var exit *exec.ExitError
	if err := ts.Exec("epikernel", args[1:]...); errors.As(err, &exit) {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(got) != args[0] || strings.Contains(ts.ReadFile("stderr"), "goroutine ") {
		ts.Fatalf("exit status %d, want %s without a panic", got, args[0])
	}
}

// near FILE PATH VALUE TOLERANCE checks a number in JSON, at a path such as kernels.A.values.0.
func near(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) != 4 {
		ts.Fatalf("usage: near FILE PATH VALUE TOLERANCE")
	}
	var node any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile(args[0])), &node))
	for key := range strings.SplitSeq(args[1], ".") {
		if list, ok := node.([]any); ok {
			index, err := strconv.Atoi(key)
			ts.Check(err)
			node = list[index]
		} else {
			object, _ := node.(map[string]any)
			node = object[key]
		}
	}
	want, err := strconv.ParseFloat(args[2], 64)
	ts.Check(err)
	tolerance, err := strconv.ParseFloat(args[3], 64)
	ts.Check(err)
	if got, ok := node.(float64); !ok || math.Abs(got-want) > tolerance {
		ts.Fatalf("%s is %v, want %v ± %v", args[1], node, want, tolerance)
	}
}
