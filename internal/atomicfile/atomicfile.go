// Package atomicfile replaces a file only once its successor is whole and on disk.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// Write is os.WriteFile, except that a failure leaves an earlier file as it was. A link stays
// a link, an earlier file keeps its permissions, and a device or a pipe is written directly.
func Write(path string, content []byte, mode fs.FileMode) error {
	return withDraft(path, mode, func(draft *os.File, target string) error {
		if draft == nil {
			return os.WriteFile(path, content, mode)
		}
		if _, err := draft.Write(content); err != nil {
			return err
		} else if err := errors.Join(draft.Sync(), draft.Close()); err != nil {
			return err
		} else if err := os.Rename(draft.Name(), target); err != nil {
			return err
		}
		if dir, err := os.Open(filepath.Dir(target)); err == nil {
			_, _ = dir.Sync(), dir.Close() // not every system syncs a directory, and either file is whole
		}
		return nil
	})
}

// Check finds a path that Write would refuse, ahead of the work. It changes nothing.
func Check(path string) error {
	return withDraft(path, 0o600, func(*os.File, string) error { return nil })
}

// withDraft lends a new file beside the one that path leads to, or nil if that cannot be replaced.
func withDraft(path string, mode fs.FileMode, use func(draft *os.File, target string) error) (err error) {
	defer func() {
		if failed, ok := errors.AsType[*fs.PathError](err); ok {
			failed.Path = path // the draft's name means nothing to the user
		}
	}()
	target := path
	earlier, absent := os.Stat(path)
	if absent == nil {
		if !earlier.Mode().IsRegular() && !earlier.IsDir() {
			return use(nil, path)
		}
		// A rename would not heed that the file is read-only.
		probe, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		probe.Close()
		if target, err = filepath.EvalSymlinks(path); err != nil {
			return err
		}
	} else if _, err := os.Readlink(path); err == nil {
		return use(nil, path) // a link to nothing has nothing to lose
	}
	draft, err := os.OpenFile(filepath.Join(filepath.Dir(target), ".majorum-draft-"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	defer draft.Close()
	if absent == nil {
		_ = draft.Chmod(earlier.Mode().Perm()) // some file systems have no permissions
	}
	return use(draft, target)
}
