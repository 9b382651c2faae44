package spectests

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestInterchangeVectors(t *testing.T) {
	shared := os.Getenv("MAJORUM_SHARED")
	if shared == "" {
		t.Skip("MAJORUM_SHARED is unset: no interchange vectors to run")
	}
	files, _ := filepath.Glob(filepath.Join(shared, "real", "slashing-interchange", "*.json"))
	if len(files) == 0 {
		t.Fatal("no interchange vectors")
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			text, err := os.ReadFile(file)
			if err != nil || !isInterchangeCase(text) {
				t.Fatalf("not recognised, error %v", err)
			}
			if err := runInterchangeCase(text); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestInterchangeRunnerReportsAWrongExpectation(t *testing.T) {
	root := `"genesis_validators_root": "0x` + strings.Repeat("00", 32) + `"`
	block := `{"pubkey": "0x` + strings.Repeat("aa", 48) + `", "slot": "5", "should_succeed": true}`
	text := `{` + root + `, "steps": [{"should_succeed": true, "blocks": [` + block + `,` + block + `],
		"interchange": {"metadata": {"interchange_format_version": "5", ` + root + `}, "data": []}}]}`
	const want = "step 0: block 1 (slot 5): expected signed=true, got false"
	if err := runInterchangeCase([]byte(text)); err == nil || err.Error() != want {
		t.Errorf("error %v, want %q", err, want)
	}
}
