package keys

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/majorum-consensus/majorum/internal/textfile"
)

// search walks a directory of keystores.
type search struct {
	files []string
	// definitions are Lighthouse's, by public key.
	definitions map[string]definition
	// visited has the directories by their real paths.
	visited map[string]bool
	// open are those that are being walked.
	open []string
}

func findKeystores(root string) (*search, error) {
	s := &search{definitions: map[string]definition{}, visited: map[string]bool{}}
	info, err := os.Stat(root)
	if err != nil {
		return nil, fmt.Errorf("keystores: %w", err)
	}
	if !info.IsDir() {
		s.files = []string{root}
		return s, nil
	}
	if err := s.walk(root); err != nil {
		return nil, fmt.Errorf("keystores in %s: %w", root, err)
	} else if len(s.files) == 0 {
		return nil, fmt.Errorf("no keystore in %s: expected EIP-2335 files that end in .json", root)
	}
	return s, nil
}

func (s *search) walk(dir string) error {
	real, err := filepath.Abs(dir)
	if err == nil {
		real, err = filepath.EvalSymlinks(real)
	}
	if err != nil || s.visited[real] {
		return err
	}
	// A link to a directory above counts as a cycle too: another node's keys may lie there.
	if slices.ContainsFunc(s.open, func(open string) bool {
		below, err := filepath.Rel(real, open)
		return err == nil && filepath.IsLocal(below)
	}) {
		slog.Warn("passing over a link to a directory that holds the link itself", "link", dir)
		return nil
	}
	s.visited[real], s.open = true, append(s.open, real)
	defer func() { s.open = s.open[:len(s.open)-1] }()
	entries, err := os.ReadDir(dir)
	for i := 0; i < len(entries) && err == nil; i++ {
		if name := entries[i].Name(); !strings.HasPrefix(name, ".") && name != "lost+found" {
			err = s.visit(filepath.Join(dir, name))
		}
	}
	return err
}

func (s *search) visit(path string) error {
	info, err := os.Stat(path)
	switch name := filepath.Base(path); {
	case errors.Is(err, syscall.ELOOP):
		slog.Warn("a link among the keystores leads round in a circle", "link", path)
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s is a link to nothing, and may stand for a key; mend or remove it", path)
	case err != nil:
		return err
	case info.IsDir():
		return s.walk(path)
	case !info.Mode().IsRegular():
	case name == definitionsFile:
		return readDefinitions(path, s.definitions)
	case name == "slashing_protection.sqlite" || name == "slashing_protection.sqlite3":
		slog.Warn("another client's slashing protection is not read; if you have not yet, export it there and run `majorum slashing-protection import`", "file", path)
	case isSigningKeystore(path):
		s.files = append(s.files, path)
	}
	return nil
}

// isSigningKeystore passes over the other JSON files that lie among keystores, such as deposit
// data. A damaged file counts as a keystore, so that no validator is dropped in silence.
func isSigningKeystore(path string) bool {
	name := strings.ToLower(filepath.Base(path))
	if filepath.Ext(name) != ".json" || name == "withdrawal-keystore.json" || name == keyCacheFile {
		return false
	}
	text, err := textfile.Read(path)
	if err != nil || !json.Valid(text) || strings.Contains(name, "keystore") {
		return true
	}
	var content struct{ Crypto json.RawMessage }
	return json.Unmarshal(text, &content) == nil && content.Crypto != nil
}
