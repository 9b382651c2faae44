package main

import (
	"os/exec"
	"regexp"
	"slices"
	"strings"
)

var (
	commandList = regexp.MustCompile(`Available Commands:\n((?:  .*\n)+)`)
	// One space after a flag leads to the name of its value, and more to its description.
	flagLine = regexp.MustCompile(`(?m)^  (?:(-\w), |    )(--[\w-]+)( \S)?`)
)

// describeCommand reads a command's help, and that of the commands below it.
func describeCommand(binary string, path ...string) ([]string, error) {
	help, err := output(exec.Command(binary, append(slices.Clone(path), "--help")...))
	if err != nil {
		return nil, err
	}
	name := strings.Join(append([]string{"majorum"}, path...), " ")
	lines := []string{"command " + name}
	_, flags, _ := strings.Cut(string(help), "\nFlags:\n")
	for _, match := range flagLine.FindAllStringSubmatch(flags, -1) {
		for _, spelling := range match[1:3] {
			if spelling != "" && match[3] != "" {
				lines = append(lines, "flag "+name+" "+spelling+" VALUE")
			} else if spelling != "" {
				lines = append(lines, "flag "+name+" "+spelling)
			}
		}
	}
	if below := commandList.FindSubmatch(help); below != nil {
		for entry := range strings.Lines(string(below[1])) {
			more, err := describeCommand(binary, append(slices.Clone(path), strings.Fields(entry)[0])...)
			if err != nil {
				return nil, err
			}
			lines = append(lines, more...)
		}
	}
	return lines, nil
}
