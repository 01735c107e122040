package main

import (
	"os"
	"runtime/debug"
)

// ballast is never touched, so it takes no memory. It counts as live heap,
// which keeps the collector from running all the time on a small model.
var ballast []byte

// tuneCollector lets the heap grow by a fifth between collections, not double.
// It holds few pointers, so a collection is cheap, and the factors of a large
// model may fill half the machine.
func tuneCollector() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		ballast = make([]byte, 256<<20)
		debug.SetGCPercent(20)
		preferHugePages()
	}
}
