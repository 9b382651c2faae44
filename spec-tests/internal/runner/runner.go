// Package runner puts test cases through the code that the node runs.
package runner

import (
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/majorum-consensus/majorum/spec-tests/internal/vector"
)

// ErrNotVector is returned for a well-formed file that is no test case.
var ErrNotVector = errors.New("not a test vector")

// Skip is the reason for which a case was not run.
type Skip string

func (s Skip) Error() string { return string(s) }

func skipf(format string, args ...any) error { return Skip(fmt.Sprintf(format, args...)) }

// check runs one case.
type check func(*vector.Case) error

// Run returns nil if the case passes, a Skip if it was not run, and else why it fails.
func Run(c *vector.Case) error {
	run, err := choose(c)
	if err != nil {
		return err
	}
	return guarded(run, c)
}

// guarded turns a panic into a failure. It lies outside every runner, so none can take a panic for a refusal.
func guarded(run check, c *vector.Case) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return run(c)
}

// NeedsFiles reports whether Run would read the case's files.
func NeedsFiles(c *vector.Case) bool {
	_, err := choose(c)
	return err == nil
}

// choose goes by the case's path alone.
func choose(c *vector.Case) (check, error) {
	switch {
	case c.Err != nil:
		return nil, c.Err
	case c.Single():
		return runFile, nil
	case c.Runner == "bls":
		return blsCheck(c)
	case c.Runner == "kzg":
		return kzgCheck(c)
	case c.Runner == "ssz_generic":
		return genericCheck(c)
	}
	return forkCheck(c)
}

// handled looks a handler up in a runner's table.
func handled[T any](c *vector.Case, handlers map[string]T) (T, error) {
	handler, known := handlers[c.Handler]
	if !known {
		return handler, skipf("the handler %s/%s is not implemented", c.Runner, c.Handler)
	}
	return handler, nil
}

func expect[T comparable](what string, want, got T) error {
	if want != got {
		return fmt.Errorf("%s: expected %v, got %v", what, want, got)
	}
	return nil
}
