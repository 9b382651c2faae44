package lockstep

import (
	"os"
	"testing"
)

// Soaking reports whether MAJORUM_SOAK=1 asks for the long tests, at full length.
func Soaking() bool { return os.Getenv("MAJORUM_SOAK") == "1" }

// Length chooses between a test's everyday length and its full one.
func Length(short, full int) int {
	if Soaking() {
		return full
	}
	return short
}

// SoakOnly skips a test that has no short form.
func SoakOnly(t testing.TB) {
	t.Helper()
	if !Soaking() {
		t.Skip("needs MAJORUM_SOAK=1")
	}
}
