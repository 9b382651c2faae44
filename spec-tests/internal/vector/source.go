package vector

import (
	"context"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// Source is the cases below one path.
type Source interface {
	// Each yields the cases in order. It need not load the files of a case that wanted refuses.
	Each(ctx context.Context, wanted func(*Case) bool, yield func(*Case)) error
	// Count is the number of cases, which for an archive is an estimate until its end.
	Count() int
}

// Open takes a directory, an archive or a single vector.
func Open(given string) (Source, error) {
	info, err := os.Stat(given)
	if err != nil {
		return nil, err
	}
	full, err := filepath.Abs(given)
	if err != nil {
		return nil, err
	}
	t := &tree{}
	if info.IsDir() {
		err = t.walk(filepath.Clean(given), full, nil)
		return t, err
	}
	if c, ok := single(given, filepath.ToSlash(full), fileReader(given)); ok {
		t.cases = append(t.cases, c)
		return t, nil
	}
	if _, inCase := layoutOf(filepath.ToSlash(filepath.Dir(full))); inCase {
		return nil, fmt.Errorf("%s is one file of a case; give its directory", given)
	}
	return &archive{path: given, size: info.Size()}, nil
}

// tree is the cases of a directory. Their files are read on demand.
type tree struct{ cases []*Case }

func (t *tree) Count() int { return len(t.cases) }

func (t *tree) Each(ctx context.Context, _ func(*Case) bool, yield func(*Case)) error {
	for _, c := range t.cases {
		if ctx.Err() != nil {
			break
		}
		yield(c)
	}
	return ctx.Err()
}

// walk follows symbolic links, except back into one of the ancestors.
func (t *tree) walk(dir, full string, ancestors []string) error {
	resolved, err := filepath.EvalSymlinks(full)
	if err != nil || slices.Contains(ancestors, resolved) {
		return err
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	var subdirs, names []string
	for _, entry := range entries {
		switch {
		case hidden(entry.Name()):
		case entry.IsDir() || entry.Type()&os.ModeSymlink != 0 && isDir(filepath.Join(dir, entry.Name())):
			subdirs = append(subdirs, entry.Name())
		default:
			names = append(names, entry.Name())
		}
	}
	layout, isCase := layoutOf(filepath.ToSlash(full))
	if !isCase {
		layout, isCase = layoutOf(filepath.ToSlash(resolved))
	}
	switch {
	case isCase && len(subdirs) == 0:
		c := &Case{Path: dir, Layout: layout, files: map[string]func() ([]byte, error){}}
		for _, name := range names {
			c.files[name] = fileReader(filepath.Join(dir, name))
		}
		t.cases = append(t.cases, c)
	case slices.ContainsFunc(names, isSnappy):
		t.cases = append(t.cases, misplaced(dir))
	default:
		for _, name := range names {
			file := filepath.Join(dir, name)
			if c, ok := single(file, path.Join(filepath.ToSlash(full), name), fileReader(file)); ok {
				t.cases = append(t.cases, c)
			}
		}
	}
	for _, name := range subdirs {
		if err := t.walk(filepath.Join(dir, name), filepath.Join(full, name), append(ancestors, resolved)); err != nil {
			return err
		}
	}
	return nil
}

func isSnappy(name string) bool { return strings.HasSuffix(name, ".ssz_snappy") }

func isDir(file string) bool {
	info, err := os.Stat(file)
	return err == nil && info.IsDir()
}

func fileReader(file string) func() ([]byte, error) {
	return func() ([]byte, error) {
		info, err := os.Stat(file)
		switch {
		case err != nil:
			return nil, err
		case !info.Mode().IsRegular():
			return nil, fmt.Errorf("not a regular file")
		case info.Size() > MaxSize:
			return nil, errTooLarge
		}
		return os.ReadFile(file)
	}
}

// countingReader tells how far an archive has been read.
type countingReader struct {
	io.Reader
	read func(bytes int)
}

func (r countingReader) Read(into []byte) (int, error) {
	n, err := r.Reader.Read(into)
	r.read(n)
	return n, err
}
