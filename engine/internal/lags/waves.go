package lags

import (
	"context"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/series"
)

// WavePeriod returns the steps from one wave of cases to the next, or 0 if there are no such waves. The last
// wave foretells the next, so a free kernel would put its weight a period back, where nobody is infectious.
//
// Chance and the generations themselves also make ripples. Those are a few generations long, so they do not count.
func WavePeriod(ctx context.Context, b backend.Backend, data *series.Data) (int, error) {
	period := data.PeakSpacing()
	if period == 0 {
		return 0, nil
	}
	a, err := reach(ctx, b, data.Sample(pilotOutbreaks), series.A, period/2)
	if err != nil || !a.fitsInto(period) {
		return 0, err
	}
	return period, nil
}

func (e extent) fitsInto(period int) bool { return e.mean*series.GenerationsInWave <= float64(period) }

// reachWithinWave is reach for a series that may come in waves. A lag of over half their period is nearer to the next wave than
// to its own. Shorter ones still soak up the cases between waves, so the kernel also ends where an exponential one of its median would.
func reachWithinWave(ctx context.Context, b backend.Backend, data *series.Data, kind series.Kind, limit, period int) (int, error) {
	const medians = 12 // which leave 0.02% of it
	free, err := reach(ctx, b, data, kind, limit)
	if err != nil || period == 0 {
		return free.lags, err
	}
	near, err := reach(ctx, b, data, kind, min(limit, period/2))
	most := min(max(int(medians*near.median), period/series.GenerationsInWave), period/2)
	switch {
	case !near.fitsInto(period): // a long delay, which needs all the lags that the waves leave distinct
		return min(free.lags, period), err
	case free.lags <= most:
		return free.lags, err
	}
	return min(near.lags, most), err
}
