package frontier

// bin counts an outbreak's infections and recoveries by step, and resets its
// arrivals. Recoveries past the horizon fall in one extra step.
func (s *state) bin(outbreak int) {
	const piece = 4 * chunk
	s.lastRecovery = 0
	if s.sparse() {
		for _, node := range s.touched {
			s.tally(collect(s, int(node), int(node)+1))
		}
		return
	}
	first := outbreak << s.personBits
	end := first + roundUp(int(s.population))
	for from := first; from < end; from += piece {
		s.tally(s.kernels.collect(s, from, min(from+piece, end)))
	}
}

func (s *state) binsUsed() int { return int(min(s.lastRecovery>>s.shift, s.steps)) + 1 }

// tally adds the steps in the first n lanes of w0 and w1 to the bins.
func (s *state) tally(n int) {
	if short := s.binsUsed() - len(s.infections); short > 0 {
		s.infections = append(s.infections, make([]int64, short)...)
		s.recoveries = append(s.recoveries, make([]int64, short)...)
	}
	infections, recoveries, ends := s.infections, s.recoveries, s.w1[:n]
	for i, start := range s.w0[:n] {
		infections[start]++
		recoveries[ends[i]]++
	}
}

func (s *state) clearBins() {
	clear(s.infections[:s.binsUsed()])
	clear(s.recoveries[:s.binsUsed()])
}
