package evidence

import (
	"maps"
	"math"
	"slices"
)

// Sentinels looks for a number that stands for no value in a column of counts.
type Sentinels struct {
	found    map[float64]*Sentinel // the negative values, and those such as 999
	varied   bool                  // there are too many negative values for codes
	hasSmall bool                  // some count is from 1 to 4
	highest  float64
	values   int
}

// Sentinel is a suspected code.
type Sentinel struct {
	Value      float64
	Rows, Line int // how many have it, and the first
	outlying   int
}

// Add takes one outbreak's values in order of time.
func (s *Sentinels) Add(values []float64, lines []int) {
	s.values += len(values)
	for k, v := range values {
		if s.hasSmall = s.hasSmall || v >= 1 && v <= 4; v > s.highest {
			s.highest = v
		}
		if !(v < 0 && !s.varied || v >= 99 && isCodeLike(v)) {
			continue
		}
		if s.found == nil {
			s.found = map[float64]*Sentinel{}
		}
		if s.found[v] == nil {
			s.found[v] = &Sentinel{Value: v, Line: lines[k]}
			s.varied = s.varied || len(s.negatives()) > 3
		}
		if s.found[v].Rows++; isOutlying(values, k) {
			s.found[v].outlying++
		}
	}
}

// isCodeLike recognises 77, 88, 99, 777 and so on, and 997, 998, 9997 and so on.
func isCodeLike(v float64) bool {
	for ones := 11.0; 7*ones <= v; ones = 10*ones + 1 {
		if v == 7*ones || v == 8*ones || v == 9*ones || ones > 11 && v >= 9*ones-2 && v < 9*ones {
			return true
		}
	}
	return false
}

// isOutlying compares a value with the different ones within three rows.
func isOutlying(values []float64, k int) bool {
	v, low, high := values[k], math.Inf(1), 0.0
	for _, near := range values[max(k-3, 0):min(k+4, len(values))] {
		if near != v && near >= 0 {
			low, high = min(low, near), max(high, near)
		}
	}
	return !math.IsInf(low, 0) && (v < 0 && low >= 5 || v > 3*high+20)
}

func (s *Sentinels) negatives() []float64 {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s.found)), func(v float64) bool { return v >= 0 })
}

// Suspects returns the values that behave as codes do. Corrections take many
// negative values, and a code one or two. A positive code lies above all counts.
func (s *Sentinels) Suspects() []Sentinel {
	var suspects []Sentinel
	negatives := s.negatives()
	for _, v := range negatives {
		c := s.found[v]
		usual := v == -1 || v == -9
		alone := len(negatives) == 1 && (c.outlying == c.Rows && (usual || c.Rows > 1) || c.Rows > 1 && (v == -9 || !s.hasSmall) || c.Rows >= 5 && 20*c.Rows >= s.values)
		if !s.varied && (isCodeLike(-v) || alone) {
			suspects = append(suspects, *c)
		}
	}
	if c := s.found[s.highest]; c != nil && c.outlying > 0 {
		suspects = append(suspects, *c)
	}
	return suspects
}
