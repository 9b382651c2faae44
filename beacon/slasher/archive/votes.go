package archive

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/majorum-consensus/majorum/internal/textfile"
	"github.com/majorum-consensus/majorum/ssz"
)

// maxDepth is deeper than any answer of the API, and keeps the search linear in the file's size.
const maxDepth = 16

// parseVotes finds the aggregates and single votes in one or more JSON values. So it reads a plain
// list, the API's answers and its blocks alike.
func parseVotes(raw []byte) (aggregates []ssz.Aggregate, err error) {
	text := textfile.Decode(raw)
	for decoder := json.NewDecoder(bytes.NewReader(text)); ; {
		var value json.RawMessage
		if err := decoder.Decode(&value); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, explain(text, err)
		}
		if aggregates, err = appendVotes(aggregates, value, "", 0); err != nil {
			return nil, err
		}
	}
	if len(aggregates) == 0 {
		return nil, errors.New(`holds no vote: expected aggregates with "data", "window", "bits" and "signature"`)
	}
	return aggregates, nil
}

func appendVotes(aggregates []ssz.Aggregate, value json.RawMessage, place string, depth int) (_ []ssz.Aggregate, err error) {
	if depth > maxDepth {
		return nil, fmt.Errorf("nested more than %d deep", maxDepth)
	}
	var list []json.RawMessage
	if json.Unmarshal(value, &list) == nil {
		for i := 0; i < len(list) && err == nil; i++ {
			aggregates, err = appendVotes(aggregates, list[i], fmt.Sprintf("%s[%d]", place, i), depth+1)
		}
		return aggregates, err
	}
	var fields map[string]json.RawMessage
	_ = json.Unmarshal(value, &fields) // any other value has no fields
	if fields["data"] != nil && (fields["bits"] != nil || fields["validator_index"] != nil) {
		aggregate, err := parseVote(value, fields)
		if err != nil {
			return nil, fmt.Errorf("the vote at %q: %w", place, err)
		}
		return append(aggregates, aggregate), nil
	}
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		if aggregates, err = appendVotes(aggregates, fields[name], place+"."+name, depth+1); err != nil {
			break
		}
	}
	return aggregates, err
}

func parseVote(value json.RawMessage, fields map[string]json.RawMessage) (aggregate ssz.Aggregate, err error) {
	if fields["signature"] == nil {
		return aggregate, errors.New("it has no signature")
	}
	if fields["bits"] != nil {
		err = json.Unmarshal(value, &aggregate)
		return aggregate, err
	}
	var vote ssz.Vote
	err = json.Unmarshal(value, &vote)
	return vote.Aggregate(), err
}

func explain(text []byte, err error) error {
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return textfile.ExplainSyntax(text, syntax)
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("it is empty or cut off")
	}
	return err
}
