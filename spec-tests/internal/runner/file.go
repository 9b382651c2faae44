package runner

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/majorum-consensus/majorum/internal/textfile"
	"github.com/majorum-consensus/majorum/spec-tests/internal/vector"
)

// runFile runs a case that is one file: a trace, an interchange test or a BLS test.
func runFile(c *vector.Case) error {
	text, err := c.Read(c.Title)
	if err != nil {
		return err
	}
	text = textfile.Decode(text)
	if c.InBLSSuite() {
		return runBLS(c.Handler, text)
	}
	var keys map[string]json.RawMessage
	if err := json.Unmarshal(text, &keys); err != nil {
		if syntax, is := errors.AsType[*json.SyntaxError](err); is {
			return textfile.ExplainSyntax(text, syntax)
		}
		return ErrNotVector
	}
	switch {
	case isLean(keys):
		return runLean(keys)
	case keys["steps"] != nil && keys["genesis_validators_root"] != nil:
		return runInterchangeCase(text)
	case keys["steps"] != nil || keys["kappa"] != nil:
		return runTrace(text)
	case keys["input"] != nil && keys["output"] != nil:
		return fmt.Errorf("a BLS test must lie in the directory named after its operation, which %q is not", c.Handler)
	}
	return ErrNotVector
}
