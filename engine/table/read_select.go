package table

import (
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/layout"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// selectOutbreaks applies Keep and Exclude.
func (in *input) selectOutbreaks() error {
	o := in.options
	if len(o.Keep)+len(o.Exclude) == 0 {
		return nil
	}
	var names []string
	index := map[string][]*store.Outbreak{}
	for _, source := range in.sources {
		for _, outbreak := range source.Outbreaks {
			names = append(names, outbreak.Name)
			for _, name := range append([]string{outbreak.Name}, outbreak.Parts...) {
				index[nameKey(name)] = append(index[nameKey(name)], outbreak)
			}
		}
	}
	kept, err := match("--keep", o.Keep, index, names)
	if err != nil {
		return err
	}
	in.kept = map[*store.Outbreak]bool{}
	for outbreak := range kept {
		in.kept[outbreak] = slices.ContainsFunc(o.Keep, func(list string) bool {
			return strings.Contains(" "+nameKey(list)+" ", " "+nameKey(outbreak.Name)+" ")
		})
	}
	excluded, err := match("--exclude", o.Exclude, index, names)
	if err != nil {
		return err
	}
	if in.leaveOut(func(b *store.Outbreak) bool { return excluded[b] || len(o.Keep) > 0 && !kept[b] }); len(in.sources) == 0 {
		return fault.Inputf("--keep and --exclude leave no outbreak")
	}
	return nil
}

// selectScenario applies Scenario. Keep cannot, as scenarios and outbreaks are both numbered from 0.
func (in *input) selectScenario() error {
	wanted := cells.Clean([]byte(in.options.Scenario))
	if wanted == "" {
		return nil
	}
	others := map[string]bool{"": true}
	var names []string
	in.leaveOut(func(o *store.Outbreak) bool {
		if !others[o.Scenario] {
			others[o.Scenario], names = true, append(names, o.Scenario)
		}
		return o.Scenario != wanted
	})
	switch {
	case len(in.sources) > 0:
		return nil
	case names == nil:
		return fault.Inputf("--scenario names %s, but the outbreaks have no scenarios: those are in a column scenario, beside a column outbreak", cells.Quote(wanted))
	}
	return fault.Inputf("--scenario names %s, but the scenarios are %s", cells.Quote(wanted), cells.List(names))
}

func (in *input) leaveOut(unwanted func(*store.Outbreak) bool) {
	in.sources = slices.DeleteFunc(in.sources, func(s *layout.Source) bool {
		before := len(s.Outbreaks)
		s.Outbreaks = slices.DeleteFunc(s.Outbreaks, unwanted)
		in.leftOut += before - len(s.Outbreaks)
		return len(s.Outbreaks) == 0
	})
}

// nameKey ignores case, accents and punctuation, but tells 1.1 from 11.
func nameKey(name string) string {
	if words := cells.Words(name); len(words) > 0 && !cells.IsNumber(name) {
		return strings.Join(words, " ")
	}
	return name
}

// match takes each value as one name, such as "Korea, South", or else as a list.
func match(flag string, values []string, index map[string][]*store.Outbreak, names []string) (map[*store.Outbreak]bool, error) {
	found := map[*store.Outbreak]bool{}
	for _, value := range values {
		for pieces := strings.Split(value, ","); len(pieces) > 0; {
			n := min(len(pieces), 4) // the most commas in a name, and one
			for n > 1 && index[nameKey(strings.Join(pieces[:n], ","))] == nil {
				n--
			}
			name := strings.TrimSpace(strings.Join(pieces[:n], ","))
			switch {
			case index[nameKey(name)] != nil:
			case len(names) == 1 && names[0] == "":
				return nil, fault.Inputf("%s names %s, but the outbreaks have no names: give their column with --outbreak", flag, cells.Quote(name))
			default:
				return nil, fault.Inputf("%s names %s, but the outbreaks are %s", flag, cells.Quote(name), cells.List(names))
			}
			for _, outbreak := range index[nameKey(name)] {
				found[outbreak] = true
			}
			pieces = pieces[n:]
		}
	}
	return found, nil
}
