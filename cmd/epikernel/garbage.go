package main

import "runtime"

// garbageRoom returns memory that is never touched, and only makes the heap look
// larger. Many small fits or batches keep little alive, so Go would otherwise collect
// every few of them, pausing all threads each time. More threads fill the room sooner.
func garbageRoom() []byte { return make([]byte, min(16*runtime.GOMAXPROCS(0), 128)<<20) }
