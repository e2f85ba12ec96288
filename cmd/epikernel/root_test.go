package main

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/engine/fault"
)

func TestEveryCommandHasAnExample(t *testing.T) {
	visit(newApp(nil, io.Discard, io.Discard).root(), func(cmd *cobra.Command) {
		if !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("the help of %q has no example of it", cmd.CommandPath())
		}
	})
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space left") }

func TestLostOutputIsAFailure(t *testing.T) {
	err := newApp([]string{"--version"}, fullDisk{}, io.Discard).execute(t.Context())
	if err == nil || errors.Is(err, fault.ErrInput) {
		t.Errorf("got %v, want a failure", err)
	}
}

func TestCommandLineQuotesForTheShell(t *testing.T) {
	got := newApp([]string{"fit", "it's $HOME.csv", "--lags=3", ""}, nil, nil).commandLine()
	if want := `epikernel fit 'it'\''s $HOME.csv' --lags=3 ''`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestPrintableDisarmsEscapes(t *testing.T) {
	if got, want := printable("a\x1b[2J\tb\nç"), "a\ufffd[2J b\nç"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestRounded(t *testing.T) {
	for v, want := range map[float64]string{0: "0", 2.5591: "2.559", 0.99999: "1.000", 229.96: "230.0", 9.0123e8: "901230000", 0.01234: "0.01234", 1e-9: "1e-09"} {
		if got := rounded(v); got != want {
			t.Errorf("rounded(%v) = %s, want %s", v, got, want)
		}
	}
}

func TestSeedsAreExact(t *testing.T) {
	for text, want := range map[string]uint64{"1e+05": 100000, "18446744073709551615": 1<<64 - 1, "1e17": 0, "1.5": 0, "-1": 0} {
		var seed uint64
		cmd := &cobra.Command{}
		addSeed(cmd, &seed)
		if err := cmd.Flags().Set("seed", text); (err != nil) != (want == 0) || err == nil && seed != want {
			t.Errorf("%s gave %d, %v", text, seed, err)
		}
	}
}
