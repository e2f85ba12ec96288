// Calibrate halves and doubles each constant of package tuned, and prints a Markdown table of
// the change in its measure. Run it from the module's root.
//
// The constants are fixed at compile time, so it builds itself again for each value, with
// an overlay in place of tuned.go, and runs that copy with -score.
package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/stat"
)

const tunedPath = "engine/internal/tuned/tuned.go"

func main() {
	seed := flag.Uint64("seed", 1, "the list of diseases")
	only := flag.String("only", "", "a regular expression that picks constants by name or by measure")
	measure := flag.String("score", "", "print this measure for each disease as JSON, at the values compiled in")
	flag.Parse()
	log.SetFlags(0)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	var err error
	if *measure != "" {
		err = printScores(ctx, *measure, *seed)
	} else {
		err = printTable(ctx, *only, *seed)
	}
	if stop(); err != nil {
		log.Fatal("calibrate: ", err)
	}
}

func printTable(ctx context.Context, only string, seed uint64) error {
	constants, err := pick(only)
	if err != nil {
		return err
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	fmt.Print("| Constant | Value | Measure | Half, % | Double, % | Best | Coverage at half, present, double, % |\n|---|---|---|---|---|---|---|\n")
	present := map[string][]score{}
	for _, c := range constants {
		if present[c.measure] == nil {
			if present[c.measure], err = runScorer(ctx, self, c.measure, seed); err != nil {
				return err
			}
		}
		var varied [2][]score
		for i, factor := range []float64{0.5, 2} {
			if varied[i], err = scoreVariant(ctx, c, factor, seed); err != nil {
				return fmt.Errorf("%s × %g: %w", c.name, factor, err)
			}
		}
		fmt.Println(row(c, varied[0], present[c.measure], varied[1]))
	}
	return nil
}

// pick returns the constants whose name or measure matches a pattern.
func pick(only string) ([]constant, error) {
	pattern, err := regexp.Compile(only)
	if err != nil {
		return nil, err
	}
	source, err := os.ReadFile(tunedPath)
	if err != nil {
		return nil, err
	}
	all, err := parseConstants(string(source))
	all = slices.DeleteFunc(all, func(c constant) bool { return !pattern.MatchString(c.name) && !pattern.MatchString(c.measure) })
	if err == nil && len(all) == 0 {
		err = fmt.Errorf("no constant or measure matches %q", only)
	}
	return all, err
}

// scoreVariant builds and runs a scorer in which one constant is multiplied.
func scoreVariant(ctx context.Context, c constant, factor float64, seed uint64) ([]score, error) {
	dir, err := os.MkdirTemp("", "calibrate")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	source, overlay, scorer := filepath.Join(dir, "tuned.go"), filepath.Join(dir, "overlay.json"), filepath.Join(dir, "scorer.exe")
	for path, text := range map[string]string{source: c.times(factor), overlay: fmt.Sprintf(`{"Replace": {%q: %q}}`, tunedPath, source)} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			return nil, err
		}
	}
	build := exec.CommandContext(ctx, "go", "build", "-overlay", overlay, "-buildvcs=false", "-ldflags=-s -w", "-o", scorer, "./engine/internal/calibrate")
	build.Stderr = os.Stderr
	if err := build.Run(); err != nil {
		return nil, err
	}
	return runScorer(ctx, scorer, c.measure, seed)
}

func runScorer(ctx context.Context, scorer, measure string, seed uint64) (scores []score, _ error) {
	run := exec.CommandContext(ctx, scorer, "-score", measure, "-seed", fmt.Sprint(seed))
	run.Stderr = os.Stderr
	out, err := run.Output()
	if err == nil {
		err = json.Unmarshal(out, &scores)
	}
	return scores, err
}

func row(c constant, half, present, double []score) string {
	atHalf, halfSE := change(half, present)
	atDouble, doubleSE := change(double, present)
	best, gain, se := "half", -atHalf, halfSE
	if atDouble < atHalf {
		best, gain, se = "double", -atDouble, doubleSE
	}
	if gain <= 0 {
		best = "present"
	} else if gain > 2*se {
		best = "**" + best + "**"
	}
	covered := ""
	if !math.IsNaN(coverage(present)) {
		covered = fmt.Sprintf("%.1f, %.1f, %.1f", coverage(half), coverage(present), coverage(double))
	}
	return fmt.Sprintf("| `%s` | %s | %s | %+.2f ± %.2f | %+.2f ± %.2f | %s | %s |", c.name, c.value, c.measure, atHalf, halfSE, atDouble, doubleSE, best, covered)
}

// change returns r = Σ(v − p)/Σp in percent, over the diseases' varied and present losses. Its standard
// error is that of a ratio, sd(v − p − r·p)/(√n·mean p). Interval scores are first divided by the disease's
// present width: that weight does not depend on the misses or the variant, so the score stays proper.
func change(varied, present []score) (percent, se float64) {
	var differences, losses []float64
	for i, p := range present {
		if p.Fits == 0 || varied[i].Fits != p.Fits {
			continue // unpaired
		}
		scale := float64(p.Fits)
		if p.Width > 0 {
			scale = p.Width
		}
		differences, losses = append(differences, (varied[i].Loss-p.Loss)/scale), append(losses, p.Loss/scale)
	}
	mean := stat.Mean(losses, nil)
	r := stat.Mean(differences, nil) / mean
	for i, loss := range losses {
		differences[i] -= r * loss
	}
	return 100 * r, 100 * stat.StdDev(differences, nil) / math.Sqrt(float64(len(losses))) / mean
}

// coverage returns the mean over diseases of the percentage of intervals that hold the truth, or NaN if there are none.
func coverage(scores []score) float64 {
	var shares []float64
	for _, s := range scores {
		if s.Intervals > 0 {
			shares = append(shares, s.Held/s.Intervals)
		}
	}
	return 100 * stat.Mean(shares, nil)
}
