// Package usage is what the process takes of the machine's memory.
package usage

// PeakMemory returns the most bytes that were ever resident, or 0 if the system does not say.
func PeakMemory() uint64 { return peakMemory() }
