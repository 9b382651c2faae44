// Package collector tunes Go's garbage collector. That is the whole process's, so only a main package may import it.
package collector

import (
	"os"
	"runtime/debug"
)

// Fit keeps the heap of a node with a large registry from growing to twice
// what is live. Such a heap has few pointers, so collecting it more often costs
// little. GOGC overrides it.
func Fit(validators uint64) {
	if validators >= 1<<18 && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(33)
	}
}
