package vector

import (
	"archive/tar"
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
)

// archive is a .tar.gz or .tar. It is read once from start to end and never
// unpacked, so no entry can write anywhere.
type archive struct {
	path        string
	size        int64
	read, found atomic.Int64
}

func (a *archive) Count() int {
	return int(float64(a.found.Load()) * max(1, float64(a.size)/float64(max(1, a.read.Load()))))
}

func (a *archive) Each(ctx context.Context, wanted func(*Case) bool, yield func(*Case)) error {
	file, err := os.Open(a.path)
	if err != nil {
		return err
	}
	defer file.Close()
	counted := countingReader{file, func(n int) { a.read.Add(int64(n)) }}
	err = stream(ctx, a.path, counted, wanted, func(c *Case) { a.found.Add(1); yield(c) })
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("%s: the archive is cut off after %d bytes; download it again", a.path, a.read.Load())
	case err != nil && ctx.Err() == nil:
		return fmt.Errorf("%s: %w", a.path, err)
	}
	return err
}

func stream(ctx context.Context, shown string, raw io.Reader, wanted func(*Case) bool, yield func(*Case)) error {
	content, err := decompressed(raw)
	if err != nil {
		return err
	}
	consumed := 0
	entries := tar.NewReader(countingReader{content, func(n int) { consumed += n }})
	g := &grouper{shown: shown, wanted: wanted, yield: yield, finished: map[string]bool{}}
	for ctx.Err() == nil {
		if _, err := io.Copy(io.Discard, entries); err != nil {
			return err
		}
		before := consumed
		header, err := entries.Next()
		if errors.Is(err, io.EOF) {
			// archive/tar takes a file that stops between two entries for a whole one.
			if consumed-before < 512 {
				return io.ErrUnexpectedEOF
			}
			// gzip checks its sum at the very end.
			if _, err := io.Copy(io.Discard, content); err != nil {
				return err
			}
			g.flush()
			return nil
		}
		if err == nil {
			err = g.add(header, entries)
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

func decompressed(raw io.Reader) (io.Reader, error) {
	buffered := bufio.NewReaderSize(raw, 1<<16)
	start, _ := buffered.Peek(512)
	switch {
	case bytes.HasPrefix(start, []byte{0x1f, 0x8b}):
		return gzip.NewReader(buffered)
	case len(start) == 512 && bytes.HasPrefix(start[257:], []byte("ustar")):
		return buffered, nil
	case checkNotPointer(start) != nil:
		return nil, checkNotPointer(start)
	}
	return nil, errors.New("neither a directory, a .tar.gz archive nor a .json vector")
}

// grouper gathers neighbouring entries into cases.
type grouper struct {
	shown  string
	wanted func(*Case) bool
	yield  func(*Case)

	open     *Case
	openDir  string
	held     int64
	finished map[string]bool
}

func (g *grouper) flush() {
	if g.open != nil {
		g.finished[g.openDir] = true
		g.yield(g.open)
	}
	g.open, g.openDir, g.held = nil, "", 0
}

func (g *grouper) add(header *tar.Header, content io.Reader) error {
	name := path.Clean(header.Name)
	if !filepath.IsLocal(name) {
		return fmt.Errorf("the entry %q leaves the archive's directory", header.Name)
	}
	if header.Typeflag == tar.TypeDir || slices.ContainsFunc(strings.Split(name, "/"), hidden) {
		return nil
	}
	dir := path.Dir(name)
	if dir != g.openDir {
		g.flush()
		switch layout, isCase := layoutOf(dir); {
		case isCase && g.finished[dir]:
			return fmt.Errorf("the files of %s do not follow each other; unpack the archive and give the directory", dir)
		case isCase:
			g.open, g.openDir = &Case{Path: g.shown + "/" + dir, Layout: layout, files: map[string]func() ([]byte, error){}}, dir
		case isSnappy(name) && !g.finished[dir]:
			g.open, g.openDir = misplaced(g.shown+"/"+dir), dir
		}
	}
	c := g.open
	if c == nil {
		var isVector bool
		if c, isVector = single(g.shown+"/"+name, name, nil); !isVector {
			return nil
		}
	}
	if c.Err == nil && g.wanted(c) {
		read, err := g.load(header, content)
		if err != nil {
			return err
		}
		c.files[path.Base(name)] = read
	}
	if c != g.open {
		g.yield(c)
	}
	return nil
}

// load returns an error if the archive is damaged, and a failing reader if only this entry is.
func (g *grouper) load(header *tar.Header, content io.Reader) (func() ([]byte, error), error) {
	if header.Typeflag != tar.TypeReg {
		return func() ([]byte, error) {
			return nil, errors.New("a link or special file, which is not followed in an archive")
		}, nil
	}
	if header.Size > MaxSize-g.held {
		return func() ([]byte, error) { return nil, errTooLarge }, nil
	}
	g.held += header.Size
	// The buffer grows with the bytes that are really there, not with the stated size.
	data, err := io.ReadAll(content)
	return func() ([]byte, error) { return data, nil }, err
}
