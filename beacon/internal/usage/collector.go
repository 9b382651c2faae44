package usage

import (
	"os"
	"runtime/debug"
)

// FitCollector keeps the heap of a node with a large registry from growing to twice
// what is live. Such a heap has few pointers, so collecting it more often costs
// little. GOGC overrides it.
func FitCollector(validators uint64) {
	if validators >= 1<<18 && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(33)
	}
}
