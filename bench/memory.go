package bench

import (
	"runtime"
	"runtime/metrics"
	"sync"
	"time"
)

func heapBytes() uint64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// peakHeap returns the most that the heap grew during work, sampled every millisecond.
func peakHeap(work func()) uint64 {
	runtime.GC()
	runtime.GC() // pooled scratch memory survives one collection
	start := heapBytes()
	peak, done := start, make(chan struct{})
	var watcher sync.WaitGroup
	watcher.Go(func() {
		ticker := time.NewTicker(time.Millisecond)
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
				peak = max(peak, heapBytes())
			case <-done:
				return
			}
		}
	})
	work()
	close(done)
	watcher.Wait()
	return max(peak, heapBytes()) - start
}
