package usage

import (
	"os"
	"path/filepath"
	"testing"
)

func TestAContainersLimitCountsIfItIsLower(t *testing.T) {
	file := filepath.Join(t.TempDir(), "memory.max")
	for text, want := range map[string]uint64{"max\n": 1000, "600\n": 600, "2000\n": 1000} {
		if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if got := lowest(1000, file+".missing", file); got != want {
			t.Errorf("with %q the limit is %d, want %d", text, got, want)
		}
	}
}
