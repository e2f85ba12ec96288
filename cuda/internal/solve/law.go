package solve

import "github.com/epikernel/epikernel/internal/solving"

// The layout in law.cu, and the most passes of its five searches.
const (
	wordsPerRow   = solving.Fitted + solving.Parameters + 2
	mostLawPasses = 5 * 41
)

// passWork bounds the multiply-adds of a pass. A row's prediction waits on a chain of divisions, which idles the whole block.
func passWork(rows, lags int) float64 { return float64(rows) * float64(lags*solving.Fitted+100*warp) }

type lawFit struct{ *solving.LawFit }

func (t lawFit) plan() plan {
	rows, lags := len(t.Y), int(t.Model.Lags)
	return plan{
		kernel: "law_fit", task: task{rows: uint32(rows), team: warp, pearsonOffset: t.PearsonOffset},
		input:   sizeOf[solving.LawModel]() + 1 + len(t.Nodes)*sizeOf[solving.Node](),
		scratch: rows*wordsPerRow + len(t.Nodes)*solving.Fitted + (lags+1)*(solving.Fitted+1),
		output:  sizeOf[solving.LawAnswer](),
		work:    mostLawPasses * (passWork(rows, lags/2) + 200*float64(len(t.Nodes))),
	}
}

func (t lawFit) appendInput(words []float64) []float64 {
	return append(append(append(words, wordsAt(&t.Model)...), float64(len(t.Y))), wordsOf(t.Nodes...)...)
}

func (t lawFit) readOutput(words []float64) { copy(wordsAt(&t.Answer), words) }

type lawPass struct{ *solving.LawPass }

func (t lawPass) plan() plan {
	lags, longest, start := len(t.Jets)/solving.Fitted, 0.0, 0.0
	for _, end := range t.Ends {
		longest, start = max(longest, end-start), end
	}
	return plan{
		kernel: "law_pass", task: task{rows: uint32(len(t.Y)), width: uint32(lags), team: warp, pearsonOffset: t.PearsonOffset},
		input:   sizeOf[solving.Prediction]() + len(t.Jets) + len(t.Ends),
		scratch: int(longest) * wordsPerRow,
		output:  sizeOf[solving.LawSums]() + len(t.Ends)*solving.Parameters,
		work:    passWork(len(t.Y), lags),
	}
}

func (t lawPass) appendInput(words []float64) []float64 {
	return append(append(append(words, wordsAt(&t.Prediction)...), t.Jets...), t.Ends...)
}

func (t lawPass) readOutput(words []float64) {
	copy(wordsOf(t.Scores...), words[copy(wordsAt(&t.Sums), words):])
}
