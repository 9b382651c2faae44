package store

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// haltFile lies outside the database, so that an operator can read and remove it.
const haltFile = "halted.txt"

// Halt records why the node must never sign again.
func (s *Store) Halt(cause string) error {
	if err := writeFile(filepath.Join(s.dir, haltFile), []byte(cause)); err != nil {
		return fmt.Errorf("%w: %w", ErrWrite, err)
	}
	return nil
}

// Halted returns what Halt has recorded and how to undo it, or nothing.
func (s *Store) Halted() (string, error) {
	path := filepath.Join(s.dir, haltFile)
	cause, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	return fmt.Sprintf("%s; to sign again, stop the node and remove %s", bytes.TrimSpace(cause), path), err
}
