// Package usage is what the process takes of the machine's memory and disk.
package usage

import (
	"os"
	"strconv"
	"strings"

	"github.com/pbnjay/memory"
)

// PeakMemory returns the most bytes that were ever resident, or 0 if the system does not say.
func PeakMemory() uint64 { return peakMemory() }

// MemoryLimit returns the bytes installed, or fewer in a container that is given
// fewer. It is 0 if the system does not say.
func MemoryLimit() uint64 {
	return lowest(memory.TotalMemory(), "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
}

func lowest(limit uint64, files ...string) uint64 {
	for _, file := range files {
		text, _ := os.ReadFile(file) // a missing file, like "max", sets no limit
		if given, err := strconv.ParseUint(strings.TrimSpace(string(text)), 10, 64); err == nil {
			limit = min(limit, given)
		}
	}
	return limit
}
