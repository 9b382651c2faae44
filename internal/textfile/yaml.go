package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// upToValue matches a line's indentation and key. Within a value or a comment any character may be meant.
const upToValue = `^[ \t-]*[\w-]*[ \t]*:?[ \t\[]*`

var yamlFaults = []struct {
	pattern *regexp.Regexp
	fault   string
}{
	{regexp.MustCompile(upToValue + `[` + oddSpaces + `]`), oddSpaceFault},
	{regexp.MustCompile(upToValue + `[` + curlyQuotes + `]`), curlyFault},
	{regexp.MustCompile(`[\x01-\x08\x0b\x0c\x0e-\x1f\x7f]`), "a control character; remove it"},
}

// YAML parses the one document of a file. That of an empty file is a zero node. No error quotes the text.
func YAML(raw []byte) (*yaml.Node, error) {
	text := Decode(raw)
	err := checkLines(text, func(line []byte) string {
		for _, known := range yamlFaults {
			if known.pattern.Match(line) {
				return known.fault
			}
		}
		return ""
	})
	if err != nil {
		return nil, err
	}
	root := new(yaml.Node)
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil && strings.Contains(err.Error(), "anchor"):
			return nil, errors.New("a value begins with * or &; put it in quotes")
		case err != nil:
			return nil, fmt.Errorf("%s; check the quotes there, indent with spaces, and put one after each colon", strings.TrimPrefix(err.Error(), "yaml: "))
		case document.Content[0].Tag == "!!null":
		case !root.IsZero():
			return nil, fmt.Errorf("line %d: a second YAML document begins; remove the ---", document.Line)
		default:
			root = document.Content[0]
		}
	}
}

// Decimal is a whole number in YAML, quoted or not. YAML's own rules would read 010 as 8, and 1.5 as 1.
type Decimal uint64

// UnmarshalYAML implements yaml.Unmarshaler.
func (d *Decimal) UnmarshalYAML(node *yaml.Node) error {
	digits, base := strings.ReplaceAll(strings.TrimSpace(node.Value), "_", ""), 10
	if hex, isHex := strings.CutPrefix(digits, "0x"); isHex {
		digits, base = hex, 16
	}
	number, err := strconv.ParseUint(digits, base, 64)
	if err != nil {
		return fmt.Errorf("line %d: not a whole number", node.Line)
	}
	*d = Decimal(number)
	return nil
}
