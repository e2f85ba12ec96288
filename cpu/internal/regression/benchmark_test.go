package regression

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/epikernel/epikernel/cpu/internal/isa"
	"github.com/epikernel/epikernel/cpu/internal/window"
	"github.com/epikernel/epikernel/engine/backend"
)

// BenchmarkHessianPeak sets the Hessian kernel, and a whole evaluation, beside the
// best rate of fused multiply-adds that any instruction set reaches. It counts only
// the products that one triangle needs, on a series with no zeros to skip, and
// takes each one's fastest round.
func BenchmarkHessianPeak(b *testing.B) {
	const rows = 4000
	sets := isa.Usable()
	for _, width := range []int{100, 400} {
		r := &backend.Regression{Width: width}
		counts := slices.Repeat([]float64{2}, rows)
		serve(r, []backend.Series{{X: counts, Y: counts}})
		kernel, products := slices.Repeat([]float64{0.01}, width), 0
		for k := range rows {
			products += min(k+1, width) * (min(k+1, width) + 1) / 2
		}
		for _, set := range sets[:len(sets)-1] {
			b.Run(fmt.Sprintf("%s/lags=%d", set, width), func(b *testing.B) {
				e := must(New(b.Context(), r, window.For(set), NewPool(1)))
				e.pool.busy.Add(1) // addHessian is called from outside an evaluation, and must hire no helper
				out := evaluate(b, e, kernel, backend.Observed)
				w := &worker{sums: sums{gradient: make([]float64, e.paddedWidth()), tiles: make([]float64, e.layout.size())}}
				s := e.load(w, 0, false)
				e.addRows(w, s)
				var peak, hessian, whole float64
				for b.Loop() {
					for _, set := range sets {
						peak = max(peak, rate(func() int { return window.For(set).Peak(1e5) }))
					}
					hessian = max(hessian, rate(func() int { return must(products, e.addHessian(b.Context(), w, &s.regressors, s.last())) }))
					whole = max(whole, rate(func() int { return must(products, e.Evaluate(b.Context(), kernel, backend.Observed, &out)) }))
				}
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(2*peak/1e9, "peak-GFLOP/s")
				b.ReportMetric(100*hessian/peak, "kernel-%peak")
				b.ReportMetric(100*whole/peak, "evaluation-%peak")
			})
		}
	}
}

func rate(work func() int) float64 {
	start := time.Now()
	done := work()
	return float64(done) / time.Since(start).Seconds()
}
