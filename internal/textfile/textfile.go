// Package textfile reads the text files that users hand us. Its errors give the line, and
// name what an editor or a web page has done to the text.
package textfile

import (
	"bytes"
	"fmt"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Read gives a file as UTF-8, heeding the byte-order marks that Windows tools write.
func Read(path string) ([]byte, error) {
	raw, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return Decode(raw), nil
}

// Decode is Read for text in memory.
func Decode(raw []byte) []byte {
	text, _, _ := transform.Bytes(unicode.BOMOverride(transform.Nop), raw) // bad UTF-16 is replaced, and is no error
	return text
}

func lineAt(text []byte, offset int64) int {
	return 1 + bytes.Count(text[:min(max(offset, 0), int64(len(text)))], []byte("\n"))
}

// checkLines returns the first fault of a line that no format allows, or that the format's own check finds.
func checkLines(text []byte, faultOf func(line []byte) string) error {
	for i, line := range bytes.Split(text, []byte("\n")) {
		fault := faultOf(line)
		switch {
		case bytes.IndexByte(line, 0) >= 0:
			fault = "a zero byte, as in a binary file or in UTF-16 without a byte-order mark; save it as UTF-8 text"
		case !utf8.Valid(line):
			fault = "not UTF-8, as in a legacy code page; save it as UTF-8"
		case bytes.HasPrefix(bytes.TrimSpace(line), []byte("```")):
			fault = "a Markdown fence; remove the lines with ```"
		}
		if fault != "" {
			return fmt.Errorf("line %d: %s", i+1, fault)
		}
	}
	return nil
}

// What a copy from a web page or a word processor brings along.
const (
	oddSpaces     = `\x{a0}\x{2000}-\x{200d}\x{202f}\x{2060}\x{3000}\x{feff}`
	oddSpaceFault = "a non-breaking or invisible space; replace it with a plain one"
	curlyQuotes   = `“”‘’„`
	curlyFault    = `a curly quote; replace it with "`
)
