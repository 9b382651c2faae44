// Command surface fails if the module has lost anything that its release has: an
// exported name, a command, a flag, a JSON field or a route.
//
// A surface is lines of text, one for each thing that a user may rely on, so the
// record of a release needs neither its source nor its binary.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
)

func main() {
	dir := flag.String("dir", ".", "the module's `directory`")
	binary := flag.String("binary", "bin/majorum", "the majorum `binary` that was built from it")
	record := flag.String("record", "", "compare with the surface in this `file`, in place of printing it")
	flag.Parse()
	if err := run(*dir, *binary, *record); err != nil {
		fmt.Fprintln(os.Stderr, "surface:", err)
		os.Exit(1)
	}
}

func run(dir, binary, record string) error {
	present, err := describe(dir, binary)
	if err != nil {
		return err
	} else if record == "" {
		_, err := fmt.Println(strings.Join(present, "\n"))
		return err
	}
	text, err := os.ReadFile(record)
	if err != nil {
		return err
	}
	released := strings.Split(strings.TrimSpace(string(text)), "\n")
	if lost := missing(released, present); len(lost) > 0 {
		return fmt.Errorf("these lines of %s no longer hold:\n%s", record, strings.Join(lost, "\n"))
	}
	fmt.Printf("all %d lines of %s hold\n", len(released), record)
	return nil
}

func describe(dir, binary string) ([]string, error) {
	packages, err := list(dir)
	if err != nil {
		return nil, err
	}
	api, apiErr := describeAPI(packages)
	wire, wireErr := describeWire(packages)
	commands, commandsErr := describeCommand(binary)
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(api, wire, commands)))), errors.Join(apiErr, wireErr, commandsErr)
}

// missing returns the released lines that are not present. An object may have gained fields.
func missing(released, present []string) []string {
	return slices.DeleteFunc(slices.Clone(released), func(line string) bool {
		if !strings.HasPrefix(line, "object ") {
			return slices.Contains(present, line)
		}
		old := strings.Fields(line)
		return slices.ContainsFunc(present, func(other string) bool {
			fields, sameArea := strings.CutPrefix(other, old[0]+" "+old[1]+" ")
			return sameArea && !slices.ContainsFunc(old[2:], func(field string) bool { return !slices.Contains(strings.Fields(fields), field) })
		})
	})
}

func output(cmd *exec.Cmd) ([]byte, error) {
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", cmd, err)
	}
	return out, nil
}
