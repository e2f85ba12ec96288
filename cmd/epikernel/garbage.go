package main

// garbageRoom returns memory that is never touched, and only makes the heap look
// larger. Many small fits or batches keep little alive, so Go would otherwise collect
// every few of them, pausing all threads each time.
func garbageRoom() []byte { return make([]byte, 32<<20) }
