package runner

import (
	"strings"
	"testing"
)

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
