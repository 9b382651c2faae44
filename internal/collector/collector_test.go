package collector

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"strings"
	"testing"
)

func TestOnlyALargeRegistryChangesTheTarget(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(100))
	for _, c := range []struct {
		gogc       string
		validators uint64
		want       int
	}{{"", 1<<18 - 1, 100}, {"", 1 << 18, 33}, {"100", 1 << 18, 100}} {
		t.Setenv("GOGC", c.gogc)
		Fit(c.validators)
		if got := debug.SetGCPercent(100); got != c.want {
			t.Errorf("%+v: %d", c, got)
		}
	}
}

func TestNoLibraryTunesTheCollector(t *testing.T) {
	tunes := regexp.MustCompile(`debug\.Set(GCPercent|MemoryLimit)|/internal/collector"`)
	err := filepath.WalkDir("../..", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		source, err := os.ReadFile(path)
		if err != nil || !tunes.Match(source) {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, source, parser.PackageClauseOnly)
		if err == nil && file.Name.Name != "main" && file.Name.Name != "collector" {
			t.Errorf("%s tunes the collector of every program that imports it", path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
