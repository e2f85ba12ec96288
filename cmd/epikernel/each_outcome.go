package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/epikernel/epikernel/engine/ensemble"
)

// eachOutcome counts how the work on single outbreaks went, for one closing word on each kind of warning.
type eachOutcome struct {
	noun          string // for one outbreak's result
	total, failed int
	firstFailure  error
	examples      []ensemble.Warning // the first warning of each code
	warned        map[string]int
}

func newEachOutcome(noun string) *eachOutcome {
	return &eachOutcome{noun: noun, warned: map[string]int{}}
}

func (o *eachOutcome) addFailure(name string, failure error) {
	o.total, o.failed = o.total+1, o.failed+1
	if which := fmt.Sprintf("outbreak %q", name); !strings.HasPrefix(failure.Error(), which) {
		failure = fmt.Errorf("%s: %w", which, failure)
	}
	o.firstFailure = cmp.Or(o.firstFailure, failure)
}

func (o *eachOutcome) add(name string, warnings []ensemble.Warning) {
	o.total++
	seen := map[string]bool{}
	for _, w := range warnings {
		if seen[w.Code] {
			continue
		}
		seen[w.Code] = true
		if o.warned[w.Code]++; o.warned[w.Code] == 1 {
			o.examples = append(o.examples, ensemble.Warning{Code: w.Code, Message: fmt.Sprintf("outbreak %q: %s", name, w.Message)})
		}
	}
}

func (o *eachOutcome) warnings() (all []ensemble.Warning) {
	for _, w := range o.examples {
		w.Message = fmt.Sprintf("In %d of %d %ss. The first was %s", o.warned[w.Code], o.total, o.noun, w.Message)
		all = append(all, w)
	}
	if o.failed > 0 {
		all = append(all, ensemble.Warning{Code: "failed_" + o.noun + "s",
			Message: fmt.Sprintf("%d of %d %ss failed, as their rows say. The first was %v", o.failed, o.total, o.noun, o.firstFailure)})
	}
	return all
}

// printOutcomeJSON writes an outbreak's line: its result, or why it has none.
func (a *app) printOutcomeJSON(format int, name string, write func(io.Writer) error, failure error) error {
	if failure == nil {
		return write(a.jsonOut())
	}
	return a.printJSON(struct {
		Format   int                `json:"format"`
		Outbreak string             `json:"outbreak"`
		Error    string             `json:"error"`
		Warnings []ensemble.Warning `json:"warnings"`
	}{format, name, failure.Error(), []ensemble.Warning{}})
}

func warningCodes(warnings []ensemble.Warning) string {
	codes := make([]string, len(warnings))
	for i, w := range warnings {
		codes[i] = w.Code
	}
	return strings.Join(codes, ", ")
}
