package engine

import (
	"testing"
	"time"
)

func TestOnlyARunWithHalfASecondLeftIsLong(t *testing.T) {
	const batch = 100
	for name, c := range map[string]struct {
		workers, batches int
		took             func(i int) time.Duration
		longAt           int // the first batch after which it is, from 1, or 0 for none
	}{
		"short":                    {1, 540, func(int) time.Duration { return time.Millisecond }, 0},
		"long":                     {1, 570, func(int) time.Duration { return 1001 * time.Microsecond }, 50},
		"short on many cores":      {16, 8000, func(int) time.Duration { return time.Millisecond }, 0},
		"long on many cores":       {16, 9000, func(int) time.Duration { return 1001 * time.Microsecond }, 800},
		"slow, but all under way":  {16, 16, func(int) time.Duration { return time.Minute }, 0},
		"one short stall":          {1, 100, func(i int) time.Duration { return time.Duration(max(1, 30*(1-i))) * 100 * time.Microsecond }, 0},
		"a few slow rows, at last": {1, 10_010, func(i int) time.Duration { return time.Microsecond + time.Duration(i/10_000)*100*time.Millisecond }, 10_002},
	} {
		p, longAt := newPace(c.workers, c.batches*batch, false), 0
		for i := range c.batches {
			if long := p.isLong(batch, c.took(i)); long && longAt == 0 {
				longAt = i + 1
			} else if !long && longAt > 0 {
				t.Errorf("%s: it was long, and is not after batch %d", name, i+1)
			}
		}
		if longAt != c.longAt {
			t.Errorf("%s: it is long after batch %d, want %d", name, longAt, c.longAt)
		}
	}
}

func TestOnlyALeapedRunThatOutlastsCompilingIsLong(t *testing.T) {
	for tenthsLeft, want := range map[int]bool{6: false, 49: false, 51: true} {
		if got := newPace(1, tenthsLeft+1, true).isLong(1, time.Second/10); got != want {
			t.Errorf("with %d tenths of a second left, long is %v", tenthsLeft, got)
		}
	}
}
