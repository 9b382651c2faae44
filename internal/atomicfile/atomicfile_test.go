package atomicfile

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestALinkAndThePermissionsStay(t *testing.T) {
	dir := t.TempDir()
	file, link := filepath.Join(dir, "file"), filepath.Join(dir, "link")
	if err := errors.Join(Write(file, []byte("old"), 0o600), os.Symlink("file", link), Write(link, []byte("new"), 0o644), Check(link)); err != nil {
		t.Fatal(err)
	}
	text, _ := os.ReadFile(file)
	info, _ := os.Stat(file)
	if entries, _ := os.ReadDir(dir); string(text) != "new" || info.Mode().Perm() != 0o600 || len(entries) != 2 {
		t.Errorf("the file has %q and mode %v, among %v", text, info.Mode(), entries)
	}
	if Check(dir) == nil || Check(filepath.Join(dir, "absent", "file")) == nil {
		t.Error("a path that cannot be written has passed")
	}
}
