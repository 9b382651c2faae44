package textfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"
)

var (
	jsonString    = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)
	trailingComma = regexp.MustCompile(`,\s*[\]}]$`)
	jsonFaults    = []struct {
		pattern *regexp.Regexp
		fault   string
	}{
		{regexp.MustCompile(`[` + oddSpaces + `]`), oddSpaceFault},
		{regexp.MustCompile(`[` + curlyQuotes + `]`), curlyFault},
		{regexp.MustCompile(`//|/\*|#`), "a comment, which JSON does not have; remove it"},
	}
)

// JSON decodes a file. An error gives the line and the path of the value at fault.
func JSON[T any](raw []byte) (*T, error) {
	text, value := Decode(raw), new(T)
	err := json.Unmarshal(text, value)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, ExplainSyntax(text, syntax)
	} else if err == nil {
		return value, checkKeys(text)
	}
	// Types with a decoder of their own give no offset, or one within their own part.
	offset, path := culprit(text, func(part string) bool {
		again := json.Unmarshal([]byte(part), new(T))
		return again != nil && again.Error() == err.Error()
	})
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		err = fmt.Errorf("unexpected %s", wrong.Value)
	}
	if path == "" {
		return nil, err
	}
	return nil, fmt.Errorf("line %d: %s: %w", lineAt(text, offset), strings.TrimPrefix(path, "."), err)
}

// ExplainSyntax says where and why decoded text is not JSON.
func ExplainSyntax(text []byte, syntax *json.SyntaxError) error {
	if err := checkLines(text, func(line []byte) string {
		line = jsonString.ReplaceAll(line, nil)
		for _, known := range jsonFaults {
			if known.pattern.Match(line) {
				return known.fault
			}
		}
		return ""
	}); err != nil {
		return err
	}
	if trailingComma.Match(text[:min(syntax.Offset, int64(len(text)))]) {
		return fmt.Errorf("line %d: a comma before the closing bracket, which JSON does not allow", lineAt(text, syntax.Offset-1))
	}
	return fmt.Errorf("line %d: not JSON, or cut off: %w", lineAt(text, syntax.Offset-1), syntax)
}

// culprit finds the innermost value that fails when it stands alone in its place.
func culprit(value []byte, fails func(part string) bool) (offset int64, path string) {
	decoder := json.NewDecoder(bytes.NewReader(value))
	open, _ := decoder.Token() // the text is valid JSON, here and below
	closer := map[json.Token]string{json.Delim('{'): "}", json.Delim('['): "]"}[open]
	if closer == "" || fails(fmt.Sprint(open)+closer) {
		return 0, ""
	}
	for i := 0; decoder.More(); i++ {
		step, before := fmt.Sprintf("[%d]", i), "["
		if closer == "}" {
			key, _ := decoder.Token()
			quoted, _ := json.Marshal(key)
			step, before = fmt.Sprint(".", key), "{"+string(quoted)+":"
		}
		var member json.RawMessage
		if decoder.Decode(&member) != nil {
			break
		}
		if inPlace := func(part string) bool { return fails(before + part + closer) }; inPlace(string(member)) {
			offset, path = culprit(member, inPlace)
			return decoder.InputOffset() - int64(len(member)) + offset, step + path
		}
	}
	return 0, ""
}

// checkKeys refuses an object that has a key twice, of which a decoder would drop one in silence.
func checkKeys(text []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	var value func() error
	value = func() error {
		open, err := decoder.Token()
		if _, nested := open.(json.Delim); !nested {
			return err
		}
		for seen := map[string]bool{}; decoder.More(); {
			if open == json.Delim('{') {
				token, _ := decoder.Token() // the text is valid JSON
				key := strings.ToLower(fmt.Sprint(token))
				if seen[key] {
					return fmt.Errorf("line %d: %.80q is given twice; keep one", lineAt(text, decoder.InputOffset()), token)
				}
				seen[key] = true
			}
			if err := value(); err != nil {
				return err
			}
		}
		_, err = decoder.Token()
		return err
	}
	return value()
}
