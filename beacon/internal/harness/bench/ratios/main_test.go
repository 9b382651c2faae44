package main

import (
	"regexp"
	"strings"
	"testing"
)

// Each row fails if its two sides disagree. The figures are not judged here.
func TestBothSidesOfEveryRowAgree(t *testing.T) {
	if testing.Short() {
		t.Skip("runs the benchmark")
	}
	var out strings.Builder
	if err := run(&out, 512, 1, ""); err != nil {
		t.Fatal(err)
	}
	ending := "\n"
	for _, r := range rows() {
		ending += "ratio " + r.name + ` \d+\.\d\n`
	}
	if !regexp.MustCompile(ending + "$").MatchString(out.String()) {
		t.Errorf("the output does not end with the five ratios:\n%s", &out)
	}
}
