// Package vector finds test cases in directories and archives, and reads their files.
package vector

import (
	"bytes"
	"fmt"
	"path"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/majorum-consensus/majorum/ssz"
)

// MaxSize limits a file, before and after snappy, and all files of a case in an archive.
const MaxSize = 256 << 20

// Layout is a case's place in <preset>/<fork>/<runner>/<handler>/<suite>/<title>.
type Layout struct{ Preset, Fork, Runner, Handler, Suite, Title string }

// Dir returns the case's directory below "tests".
func (l Layout) Dir() string {
	return path.Join(l.Preset, l.Fork, l.Runner, l.Handler, l.Suite, l.Title)
}

func layoutOf(dir string) (Layout, bool) {
	parts := strings.Split(dir, "/")
	// KZG libraries ship the official cases without the directories above the handler.
	if last := len(parts) - 1; last >= 2 && parts[last-1] == "kzg-mainnet" && (last < 3 || parts[last-3] != "kzg") {
		return Layout{"general", "fulu", "kzg", parts[last-2], parts[last-1], parts[last]}, true
	}
	if len(parts) < 6 {
		return Layout{}, false
	}
	p := parts[len(parts)-6:]
	// The runner tells a case from a directory above it that happens to lie below one named like a preset.
	presets := []string{"general", "minimal", "mainnet"}
	inside := func(name string) bool { return slices.Contains(presets, name) }
	if !inside(p[0]) || p[1] == "tests" || p[2] == "tests" || slices.ContainsFunc(p[1:5], inside) {
		return Layout{}, false
	}
	return Layout{p[0], p[1], p[2], p[3], p[4], p[5]}, true
}

// Case is a directory of the official layout, or a file that is a case by itself.
type Case struct {
	// Path names the case as the user would find it.
	Path string
	// Layout has only Handler and Title for a single file: its directory's name and its own.
	Layout
	// Err is set for something that should be a case but cannot be read as one.
	Err error

	files map[string]func() ([]byte, error)
}

// Single reports whether the case is one file, which Title names.
func (c *Case) Single() bool { return c.Preset == "" }

// Has reports whether the case has a file.
func (c *Case) Has(name string) bool { return c.files[name] != nil }

// Read returns a file's content.
func (c *Case) Read(name string) ([]byte, error) {
	if !c.Has(name) {
		return nil, fmt.Errorf("%s: the file is missing", name)
	}
	data, err := c.files[name]()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if err := checkNotPointer(data); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return data, nil
}

// SSZ returns the content of name.ssz_snappy, decompressed.
func (c *Case) SSZ(name string) ([]byte, error) {
	compressed, err := c.Read(name + ".ssz_snappy")
	if err != nil {
		return nil, err
	}
	data, err := ssz.Decompress(compressed, MaxSize)
	if err != nil {
		return nil, fmt.Errorf("%s.ssz_snappy: %w", name, err)
	}
	return data, nil
}

// YAML decodes name.yaml.
func (c *Case) YAML(name string, into any) error {
	text, err := c.Read(name + ".yaml")
	if err != nil {
		return err
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return fmt.Errorf("%s.yaml: the file is empty", name)
	}
	if err := yaml.Unmarshal(text, into); err != nil {
		return fmt.Errorf("%s.yaml: %w", name, err)
	}
	return nil
}

func checkNotPointer(start []byte) error {
	switch {
	case bytes.HasPrefix(start, []byte("version https://git-lfs")):
		return fmt.Errorf("a Git LFS pointer stands where the data should be; run `git lfs pull`")
	case bytes.HasPrefix(start, []byte("/annex/objects/")):
		return fmt.Errorf("a git-annex pointer stands where the data should be; run `git annex get`")
	}
	return nil
}

var errTooLarge = fmt.Errorf("larger than the limit of %d MiB", MaxSize>>20)

// blsHandlers are the directories of ethereum/bls12-381-tests.
var blsHandlers = []string{
	"aggregate", "aggregate_verify", "batch_verify", "deserialization_G1", "deserialization_G2",
	"fast_aggregate_verify", "hash_to_G2", "sign", "verify",
}

// InBLSSuite reports whether the case is a single file in a directory of ethereum/bls12-381-tests.
func (c *Case) InBLSSuite() bool { return c.Single() && slices.Contains(blsHandlers, c.Handler) }

// single returns the case that a file outside the official layout may be.
func single(shown, fullPath string, read func() ([]byte, error)) (*Case, bool) {
	name := path.Base(fullPath)
	c := &Case{Path: shown, Layout: Layout{Handler: path.Base(path.Dir(fullPath)), Title: name}}
	c.files = map[string]func() ([]byte, error){name: read}
	extension := strings.ToLower(path.Ext(name))
	return c, extension == ".json" || extension == ".yaml" && c.InBLSSuite()
}

// misplaced is a directory with vectors whose preset and fork cannot be told.
func misplaced(shown string) *Case {
	return &Case{Path: shown, Err: fmt.Errorf(
		"holds .ssz_snappy files, but its path does not end in <preset>/<fork>/<runner>/<handler>/<suite>/<case>")}
}

// hidden also covers the ._ files that macOS adds to archives.
func hidden(name string) bool { return strings.HasPrefix(name, ".") || name == "__MACOSX" }

// InMemory returns a case of the official layout with these files.
func InMemory(layout Layout, files map[string][]byte) *Case {
	c := &Case{Path: layout.Dir(), Layout: layout, files: map[string]func() ([]byte, error){}}
	for name, data := range files {
		c.files[name] = func() ([]byte, error) { return data, nil }
	}
	return c
}
