package main

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func FuzzSweep(f *testing.F) {
	f.Add("participation=0.4:1:0.1")
	f.Add("kappa=2, 4,8")
	f.Add("kappa=1e300:2e300:1e300")
	f.Fuzz(func(t *testing.T, text string) {
		_, values, err := parseSweep(text)
		if err != nil {
			return
		}
		isRange := !strings.Contains(text, ",")
		if len(values) == 0 || isRange && len(values) > maxSweepValues+1 || slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
			t.Fatalf("%q gives %v", text, values)
		}
	})
}
