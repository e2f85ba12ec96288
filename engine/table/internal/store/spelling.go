package store

import (
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
)

// Spelling is equal for names that differ only in case, width or a final full stop.
func Spelling(name string) string {
	return strings.ToLower(strings.TrimSuffix(cells.Narrow(name), "."))
}

// JoinSpellings takes "Oslo" and "oslo" for one outbreak, unless they have a
// time in common. It returns the names that it gave up.
func (s *Set) JoinSpellings() (joined []string) {
	tries := 200 // each costs a pass over an outbreak
	first := make(map[string]*Outbreak, len(s.Outbreaks))
	s.Outbreaks = slices.DeleteFunc(s.Outbreaks, func(o *Outbreak) bool {
		twin := first[Spelling(o.Name)]
		if twin == nil {
			first[Spelling(o.Name)] = o
			return false
		}
		if tries--; tries < 0 || twin.Population != o.Population || s.overlap(twin, o) {
			return false
		}
		s.each(o, twin.write)
		joined = append(joined, o.Name)
		return true
	})
	return joined
}

func (s *Set) overlap(a, b *Outbreak) bool {
	times := s.timesOf(b)
	slices.Sort(times)
	return slices.ContainsFunc(s.timesOf(a), func(time int) bool { _, found := slices.BinarySearch(times, time); return found })
}
