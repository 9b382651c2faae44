package main

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestSlashingProtectionImportAndExport(t *testing.T) {
	root, network, dataDir := "0x"+strings.Repeat("07", 32), t.TempDir(), t.TempDir()
	for name, content := range map[string]string{"config.yaml": "PRESET_BASE: minimal\n", "genesis_validators_root.txt": root + "\n"} {
		if err := os.WriteFile(filepath.Join(network, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	run := func(stdin string, args ...string) (string, error) {
		var out strings.Builder
		cmd := rootCommand()
		cmd.SetArgs(append([]string{"slashing-protection", "--datadir", dataDir}, args...))
		cmd.SetIn(strings.NewReader(stdin))
		cmd.SetOut(&out)
		cmd.SetErr(io.Discard)
		err := cmd.Execute()
		return out.String(), err
	}
	if _, err := run("", "export"); err == nil || !strings.Contains(err.Error(), "no slashing protection database") {
		t.Errorf("export of nothing: error %v", err)
	}
	file := `{"metadata": {"interchange_format_version": "5", "genesis_validators_root": "` + root + `"}, "data": [{"pubkey": "0x` +
		strings.Repeat("aa", 48) + `", "signed_blocks": [], "signed_attestations": [{"source_epoch": "2", "target_epoch": "3"}]}]}`
	if out, err := run(file, "import", "-", "--network", network); err != nil || !strings.Contains(out, "after slot 31") {
		t.Errorf("import printed %q, error %v", out, err)
	}
	if out, err := run("", "export", "--network", network); err != nil || !strings.Contains(out, `"target_epoch": "3"`) {
		t.Errorf("export printed %q, error %v", out, err)
	}
}
