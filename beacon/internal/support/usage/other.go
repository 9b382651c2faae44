//go:build !unix

package usage

func peakMemory() uint64 { return 0 }
