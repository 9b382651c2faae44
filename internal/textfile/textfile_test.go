package textfile

import (
	"strings"
	"testing"
)

func TestJSONFaultsArePlaced(t *testing.T) {
	type file struct{ List []struct{ N int } }
	for text, want := range map[string]string{
		"{\"list\": [{\"n\": 1},\n{\"n\": \"2\"}]}": "line 2: list[1].n: unexpected string",
		"{\"list\": [],\n\"List\": []}":             `line 2: "List" is given twice`,
		"{\"a\": \"\u00a0//\",\n\u00a0\"b\": 1}":    "line 2: a non-breaking",
		"{\n“a”: 1}":                                "line 2: a curly quote",
		"{\"a\": 1,\n}":                             "line 2: a comma before",
		"{\n// a\n}":                                "line 2: a comment",
		"```json\n{}\n```":                          "line 1: a Markdown fence",
		"{\x00}\x00":                                "line 1: a zero byte",
		"{\n\"a\": 1,":                              "line 2: not JSON, or cut off",
	} {
		if _, err := JSON[file]([]byte(text)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: want %q, got %v", text, want, err)
		}
	}
}

func TestYAMLLeavesValuesAloneAndQuotesNone(t *testing.T) {
	if root, err := YAML([]byte("\ufeffa: \"\u00a0“b”\" # \u00a0\r\n")); err != nil || root.Content[1].Value != "\u00a0“b”" {
		t.Errorf("%v, error %v", root, err)
	}
	if _, err := YAML([]byte("passphrase: *hunter2")); err == nil || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("error %v", err)
	}
}
