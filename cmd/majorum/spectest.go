package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/majorum-consensus/majorum/internal/atomicfile"
	spectests "github.com/majorum-consensus/majorum/spec-tests"
)

// errReported makes main exit with status 1 and print nothing more.
var errReported = errors.New("failed, as reported")

type spectestFlags struct {
	pattern, junit string
	json           bool
}

func spectestCommand() *cobra.Command {
	var flags spectestFlags
	cmd := &cobra.Command{
		Use:   "spectest PATH...",
		Short: "Run conformance vectors",
		Long: `Run every vector below the paths: the official consensus-spec tests, Majorum's own
vectors and traces, ethereum/bls12-381-tests and the EIP-3076 interchange tests.
A path is a directory at any level of the layout, a .tar.gz archive or one JSON file.`,
		Example: "  majorum spectest minimal.tar.gz --run 'fulu/(operations|sanity)' --junit report.xml",
		Args: func(_ *cobra.Command, paths []string) error {
			if len(paths) == 0 {
				return errors.New("give a directory, an archive or a file of test vectors")
			}
			return nil
		},
		RunE: flags.run,
	}
	cmd.Flags().StringVar(&flags.pattern, "run", "", "run only the cases whose path matches this regular expression `PATTERN`")
	cmd.Flags().BoolVar(&flags.json, "json", false, "print the report as JSON; the summary line goes to standard error")
	cmd.Flags().StringVar(&flags.junit, "junit", "", "also write a JUnit XML report to `FILE`")
	cmd.AddCommand(spectestGenerateCommand())
	return cmd
}

func (f *spectestFlags) run(cmd *cobra.Command, paths []string) (err error) {
	var options spectests.Options
	if f.pattern != "" {
		if options.Match, err = regexp.Compile(f.pattern); err != nil {
			return fmt.Errorf("--run: %w", err)
		}
	}
	if f.junit != "" {
		// Before the run, so that a wrong path does not cost one.
		if err := atomicfile.Check(f.junit); err != nil {
			return fmt.Errorf("--junit: %w", err)
		}
	}
	var clearBar func()
	options.Progress, clearBar = spectestProgress(cmd.ErrOrStderr())
	report, err := spectests.Run(cmd.Context(), paths, options)
	clearBar()

	if f.junit != "" {
		var junit bytes.Buffer
		err = errors.Join(err, report.WriteJUnit(&junit), atomicfile.Write(f.junit, junit.Bytes(), 0o644))
	}
	summary := cmd.OutOrStdout()
	if f.json {
		err, summary = errors.Join(err, json.NewEncoder(cmd.OutOrStdout()).Encode(report)), cmd.ErrOrStderr()
	} else {
		printFailuresAndSkips(summary, report)
	}
	if err != nil {
		fmt.Fprintln(cmd.ErrOrStderr(), "majorum:", err)
	}
	fmt.Fprintln(summary, report.Summary())
	if err != nil || report.Failed > 0 {
		return errReported
	}
	return nil
}

func printFailuresAndSkips(out io.Writer, report *spectests.Report) {
	for _, result := range report.Cases {
		if result.Status == "failed" {
			fmt.Fprintf(out, "FAIL %s: %s\n", result.Path, strings.ReplaceAll(result.Message, "\n", "\n    "))
		}
	}
	for _, reason := range slices.Sorted(maps.Keys(report.SkipReasons)) {
		fmt.Fprintf(out, "SKIP %d: %s\n", report.SkipReasons[reason], reason)
	}
}

// spectestProgress draws a bar only on a terminal.
func spectestProgress(out io.Writer) (update func(done, total int), erase func()) {
	if file, isFile := out.(*os.File); !isFile || !term.IsTerminal(int(file.Fd())) {
		return nil, func() {}
	}
	bar := progressbar.NewOptions(1, progressbar.OptionSetWriter(out), progressbar.OptionShowCount(),
		progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetDescription("cases"))
	var drawn time.Time
	return func(done, total int) {
		// A bar that reaches its total is finished for good, and an archive's total may still grow.
		if done < total && time.Since(drawn) > 100*time.Millisecond {
			drawn = time.Now()
			bar.ChangeMax(total)
			_ = bar.Set(done)
		}
	}, func() { _ = bar.Clear() }
}
