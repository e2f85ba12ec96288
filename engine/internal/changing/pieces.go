package changing

// A long series is fitted in pieces. Each may have its own changes, so their number grows with the length, and the cost no faster.
const (
	longestWhole = 500 // rows
	pieceRows    = 375
	overlapRows  = 25 // on each side of a seam, across which two pieces' paths are blended
)

// seams returns the first row of each piece, and then the number of rows.
func (c *Counts) seams() []int {
	rows := len(c.Response)
	if rows <= longestWhole {
		return []int{0, rows}
	}
	pieces := (rows + pieceRows - 1) / pieceRows
	seams := make([]int, pieces+1)
	for i := range seams {
		seams[i] = i * rows / pieces
	}
	return seams
}

// piece returns the rows [from, to), with the cases before them.
func (c *Counts) piece(from, to int) *Counts {
	if from == 0 && to == len(c.Response) {
		return c
	}
	cut := func(v []float64) []float64 { return v[min(from, len(v)):min(to, len(v))] }
	p := &Counts{
		Response: cut(c.Response), Sources: cut(c.Sources), Scale: cut(c.Scale), Own: cut(c.Own), Stray: cut(c.Stray), Doubt: cut(c.Doubt),
		Thinning: c.Thinning, history: c.Sources[:from],
	}
	if from == 0 {
		p.Earlier = c.Earlier
	}
	return p
}

// pieces returns those that the shared parameters are fitted to. A few settle the variances, where those are all that is sought.
func (p *Problem) pieces() (pieces []*Counts) {
	const few = 3
	for _, c := range p.Outbreaks {
		seams := c.seams()
		all, taken := len(seams)-1, len(seams)-1
		if p.Known != nil {
			taken = min(all, few)
		}
		for k := range taken {
			i := (2*k + 1) * all / (2 * taken)
			pieces = append(pieces, c.piece(seams[i], seams[i+1]))
		}
	}
	return pieces
}

// Path fits an outbreak, which need not be one of the problem's. Any number of goroutines may call it.
func (f *Fit) Path(c *Counts) (whole Path) {
	seams := c.seams()
	for i := 1; i < len(seams); i++ {
		from := max(seams[i-1]-overlapRows, 0)
		next := f.pathOfPiece(c.piece(from, min(seams[i]+overlapRows, len(c.Response))))
		shared := len(whole.Mean) - from
		for t := range shared {
			weight := (float64(t) + 0.5) / float64(shared)
			whole.Mean[from+t] += weight * (next.Mean[t] - whole.Mean[from+t])
			whole.Variance[from+t] += weight * (next.Variance[t] - whole.Variance[from+t])
		}
		whole.Mean, whole.Variance = append(whole.Mean, next.Mean[shared:]...), append(whole.Variance, next.Variance[shared:]...)
		whole.Pressure = append(whole.Pressure, next.Pressure[shared:]...)
	}
	return whole
}

// Until returns the first rows.
func (c *Counts) Until(rows int) *Counts { return c.piece(0, rows) }

// Latest returns the last rows, with the cases before them, and no more than are fitted in one piece.
func (c *Counts) Latest(rows int) *Counts {
	return c.piece(max(len(c.Response)-min(rows, longestWhole), 0), len(c.Response))
}
