package interop

import (
	"fmt"
	"os"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/machine"
)

var (
	lighthouse = os.Getenv("MAJORUM_LIGHTHOUSE")
	geth       = os.Getenv("MAJORUM_GETH")
	majorum    string

	passed, failed int
)

func TestMain(m *testing.M) {
	if os.Getenv("MAJORUM_INTEROP") != "1" {
		return
	}
	var remove func()
	majorum, remove = machine.Binary()
	defer remove()
	if m.Run() != 0 && failed == 0 {
		failed++ // before any case began
	}
	fmt.Printf("%d passed, %d failed\n", passed, failed)
}

// run counts a case.
func run(t *testing.T, name string, test func(*testing.T)) {
	t.Run(name, func(t *testing.T) {
		t.Cleanup(func() {
			if t.Failed() {
				failed++
			} else {
				passed++
			}
		})
		test(t)
	})
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
