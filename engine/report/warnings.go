package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/internal/page"
)

// warningCounts sums up the warnings of separate outbreaks.
type warningCounts struct {
	outbreaks, failed int
	kinds             []warningCount
}

// warningCount is a kind of warning, with the first outbreak that had it.
type warningCount struct {
	ensemble.Warning
	first       string
	count, last int
	varies      bool // between outbreaks, so it is no remark on the whole input
}

// add takes all of the next outbreak's warnings.
func (c *warningCounts) add(outbreak string, warnings ...ensemble.Warning) {
	c.outbreaks++
	for _, w := range warnings {
		if d := c.kind(outbreak, w); d.last != c.outbreaks {
			d.count, d.last, d.varies = d.count+1, c.outbreaks, d.varies || w.Message != d.Message
		}
	}
}

func (c *warningCounts) addFailure(outbreak, code string, failure error) {
	w := ensemble.Warning{Code: code, Message: failure.Error()}
	c.add(outbreak, w)
	c.failed, c.kind(outbreak, w).varies = c.failed+1, true
}

func (c *warningCounts) kind(outbreak string, w ensemble.Warning) *warningCount {
	i := slices.IndexFunc(c.kinds, func(d warningCount) bool { return d.Code == w.Code })
	if i < 0 {
		i, c.kinds = len(c.kinds), append(c.kinds, warningCount{Warning: w, first: outbreak})
	}
	return &c.kinds[i]
}

func (c *warningCounts) summary() (warnings []ensemble.Warning) {
	for _, d := range c.kinds {
		if d.varies || d.count < c.outbreaks-c.failed {
			d.Message = fmt.Sprintf("In %d of %s. For the first, “%s”: %s", d.count, page.Count(c.outbreaks, "outbreak"), d.first, d.Message)
		}
		warnings = append(warnings, d.Warning)
	}
	return warnings
}

func warningCodes(warnings []ensemble.Warning) string {
	codes := make([]string, len(warnings))
	for i, w := range warnings {
		codes[i] = w.Code
	}
	return strings.Join(slices.Compact(codes), " ")
}
