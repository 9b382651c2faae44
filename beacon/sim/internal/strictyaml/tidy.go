package strictyaml

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/majorum-consensus/majorum/internal/textfile"
)

var (
	lineEnd = regexp.MustCompile(`\r\n?|\n`)
	fence   = regexp.MustCompile("^(```+|~~~+) *\\w* *$")
)

// tidy undoes what editors and web pages do to a file, and keeps its line numbers.
func tidy(raw []byte) ([]byte, error) {
	lines := lineEnd.Split(string(textfile.Decode(raw)), -1)
	var filled []int
	for i, line := range lines {
		if !utf8.ValidString(line) || strings.ContainsRune(line, 0) {
			return nil, fmt.Errorf("line %d is not UTF-8; save the file in that encoding", i+1)
		}
		if lines[i] = strings.Map(plainSpace, line); strings.TrimSpace(lines[i]) != "" {
			filled = append(filled, i)
		}
	}
	if n := len(filled); n > 1 && fence.MatchString(lines[filled[0]]) && fence.MatchString(lines[filled[n-1]]) {
		lines[filled[0]], lines[filled[n-1]] = "", ""
	}
	for i, line := range lines {
		if fence.MatchString(line) {
			return nil, fmt.Errorf("line %d is a Markdown fence; keep only the text inside it", i+1)
		}
	}
	return []byte(strings.Join(lines, "\n")), nil
}

func plainSpace(r rune) rune {
	switch {
	case r == '\u200b' || r == '\ufeff': // spaces of no width
		return -1
	case unicode.Is(unicode.Zs, r):
		return ' '
	}
	return r
}
