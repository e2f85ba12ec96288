package paper_test

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/engine/study/paper"
)

func run(ctx context.Context, o paper.Options) (*paper.Result, error) {
	b, err := cpu.New(cpu.Options{})
	if err != nil {
		return nil, err
	}
	return paper.Run(ctx, b, o)
}

func values(t *testing.T, r *paper.Result, name string) []float64 {
	t.Helper()
	i := slices.IndexFunc(r.Claims, func(c paper.Claim) bool { return c.Name == name })
	if i < 0 {
		t.Fatalf("there is no claim %s", name)
	}
	return r.Claims[i].Values
}

func wantNear(t *testing.T, r *paper.Result, name string, index int, want, tolerance float64) {
	t.Helper()
	if got := values(t, r, name)[index]; !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s[%d] is %v, want %v ± %v", name, index, got, want, tolerance)
	}
}

func TestNineFiguresAndTheClaims(t *testing.T) {
	if testing.Short() {
		t.Skip("it runs hundreds of fits")
	}
	var progress []int
	r, err := run(t.Context(), paper.Options{Seed: 1, Replicates: 1, Progress: func(done, _ int) { progress = append(progress, done) }})
	if err != nil {
		t.Fatal(err)
	}
	if !slices.IsSorted(progress) || progress[len(progress)-1] != 100 {
		t.Errorf("progress went %v", progress)
	}
	wantNear(t, r, "minor_share_EC", 0, 100/2.559, 3.5)
	wantNear(t, r, "half_time_N2H", 1, 8.78, 0.15)
	wantNear(t, r, "r0_missed", 0, -25, 3)
	wantNear(t, r, "nrmsd_fixed", 0, 0, 1e-4)

	dir := t.TempDir()
	if err := r.Write(dir); err != nil {
		t.Fatal(err)
	}
	for n := 1; n <= 9; n++ {
		var picture struct {
			Parts []struct{} `xml:"g"`
		}
		data, err := os.ReadFile(filepath.Join(dir, fmt.Sprintf("figure%d.svg", n)))
		if err = errors.Join(err, xml.Unmarshal(data, &picture)); err != nil || len(picture.Parts) < 6 {
			t.Errorf("figure %d has %d panels and keys: %v", n, len(picture.Parts), err)
		}
	}
}

func TestRunStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := run(ctx, paper.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
