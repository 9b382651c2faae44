package runner

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/majorum-consensus/majorum/spec-tests/internal/vector"
)

// runFile runs a case that is one file: a trace, an interchange test or a BLS test.
func runFile(c *vector.Case) error {
	text, err := c.Read(c.Title)
	if err != nil {
		return err
	}
	if text, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), text); err != nil {
		return err
	}
	if c.InBLSSuite() {
		return runBLS(c.Handler, text)
	}
	var keys map[string]json.RawMessage
	if err := json.Unmarshal(text, &keys); err != nil {
		if syntax, is := errors.AsType[*json.SyntaxError](err); is {
			line := 1 + bytes.Count(text[:min(int(syntax.Offset), len(text))], []byte("\n"))
			return fmt.Errorf("line %d: not JSON, or cut off: %w", line, err)
		}
		return ErrNotVector
	}
	switch {
	case keys["steps"] != nil && keys["genesis_validators_root"] != nil:
		return runInterchangeCase(text)
	case keys["steps"] != nil || keys["kappa"] != nil:
		return runTrace(text)
	case keys["input"] != nil && keys["output"] != nil:
		return fmt.Errorf("a BLS test must lie in the directory named after its operation, which %q is not", c.Handler)
	}
	return ErrNotVector
}
