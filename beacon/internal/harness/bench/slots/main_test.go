package main

import (
	"errors"
	"strings"
	"testing"
	"time"
)

// Each case fails unless it has had its effect on the node. The figures are not judged here.
func TestEveryCaseHasItsEffect(t *testing.T) {
	if testing.Short() {
		t.Skip("runs whole nodes")
	}
	for _, load := range cases {
		t.Run(load.name, func(t *testing.T) {
			var out strings.Builder
			if err := run(t.Context(), &out, load.name, 1024, 3); err != nil && !errors.Is(err, errBeyondBounds) {
				t.Fatal(err)
			}
			if !strings.HasPrefix(out.String(), load.name+": 1024 validators, 3 slots") {
				t.Errorf("the report is:\n%s", &out)
			}
		})
	}
}

func TestPhaseBeyondDeltaIsLate(t *testing.T) {
	var c costs
	for i := range c.steps {
		c.steps[i] = append(c.steps[i], time.Duration(i)*time.Second)
	}
	if late := c.print(new(strings.Builder), 3*time.Second); late != 1 {
		t.Errorf("%d phases are late, want the one of 4 s", late)
	}
}
