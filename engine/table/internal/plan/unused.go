package plan

import (
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/linelist"
)

const (
	mostLabels  = 8 // in a column that sorts rows into kinds
	caseWords   = " case confirmed positive ill sick "
	denialWords = " not non negative discarded excluded ruled denotified duplicate control forecast projected predicted "
)

// noteUnused tells of the columns that could change the result, but have no part in it.
func (p *planner) noteUnused() {
	var kinds []string
	sorting := p.free(func(c int, m *column) bool {
		flag := m.Whole && m.Low == 0 && m.High == 1 && p.Layout == LineList
		return (m.Kind == evidence.Text || flag) && len(m.Labels) > 1 && len(m.Labels) <= mostLabels && 2*len(m.Labels) <= m.Filled &&
			!p.Filters(c) && !m.Has(evidence.AgeWords+evidence.SexWords) && !p.namesOutcomes(c) && (len(p.Outbreak) == 0 || !p.Follows(c, p.Outbreak...))
	})
	for _, c := range few(sorting) {
		if !p.warnOfDenials(c) {
			kinds = append(kinds, p.quote(c)+" ("+cells.List(p.Columns[c].Labels)+")")
		}
	}
	if len(kinds) > 0 {
		p.note("Every row counts, whatever it has under %s; --where COLUMN=VALUE keeps only some.", strings.Join(kinds[:min(len(kinds), 6)], ", "))
	}
	unused := p.free(func(c int, m *column) bool {
		return !p.Filters(c) && (m.Kind == evidence.Date && p.Layout == LineList || m.CouldCount() && !m.IsTime() && p.mayCount(c) && (len(p.Outbreak) == 0 || !p.isSteady(c)))
	})
	if len(unused) > 0 && !p.IsStandard() {
		p.note("Not used: %s.", p.quote(unused...))
	}
}

func (p *planner) namesOutcomes(c int) bool {
	return p.Layout == LineList && !slices.ContainsFunc(p.Columns[c].Labels, func(label string) bool { return linelist.StatusOf(label) == linelist.Unstated })
}

// warnOfDenials warns where a column classifies the rows, and some of its labels say "no".
func (p *planner) warnOfDenials(c int) bool {
	m := &p.Columns[c]
	classifies := m.Has(" classification class status result diagnosis definition "+caseWords) || slices.ContainsFunc(m.Labels, func(label string) bool {
		d := evidence.Describe(label)
		return d.Noun == evidence.Cases || d.Has(" observed discarded ")
	})
	var denials []string
	for _, label := range m.Labels {
		d := evidence.Describe(label)
		yes, isTruth := cells.Truth(label)
		ongoing := linelist.StatusOf(label) == linelist.Ongoing && !d.Has(" case confirmed ")
		if d.Has(denialWords) && !ongoing || isTruth && !yes && m.Has(caseWords) && (len(m.Words) == 1 || len(m.Words) == 2 && m.Has(" is was ")) {
			denials = append(denials, label)
		}
	}
	if !classifies || len(denials) == 0 {
		return false
	}
	p.warn("unused_column", "Every row counts as cases, although %s has %s. If some rows are not cases, the counts are too high: give --where %s.",
		p.quote(c), cells.List(m.Labels), cells.Argument(m.Name+"!="+strings.Join(denials, ",")))
	return true
}
