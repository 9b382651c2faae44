package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/majorum-consensus/majorum/beacon/sim"
)

const maxSweepValues = 1000

func (f *simFlags) runSweep(cmd *cobra.Command, scenario *sim.Scenario) error {
	setting, values, err := parseSweep(f.sweep)
	if err != nil {
		return err
	}
	f.options.Progress = countRuns(cmd.ErrOrStderr(), f.options.Runs*len(values))
	sweep, err := sim.RunSweep(cmd.Context(), scenario, f.options, setting, values)
	if err != nil {
		return err
	}
	if out := cmd.OutOrStdout(); f.json {
		err = printSimJSON(out, sweep)
	} else {
		fmt.Fprintf(out, "%s\nThe share of honest blocks at the end of a run, and their slots to finality.\n\n", scenario.Name)
		err = printSimTable(out, sweep.Table())
	}
	err = errors.Join(err, writeSimFile(cmd, f.report, func(w io.Writer) error { return sweep.WriteReport(w, scenario) }))
	for _, point := range sweep.Points {
		value := setting + "=" + strconv.FormatFloat(point.Value, 'f', -1, 64)
		err = errors.Join(err, violationError(point.Summary, append(f.overrides, value)))
	}
	return err
}

func parseSweep(text string) (setting string, values []float64, err error) {
	malformed := fmt.Errorf("--sweep needs KEY=FROM:TO:STEP or KEY=A,B,C with numbers, as in participation=0.4:1:0.1, not %q", text)
	setting, list, _ := strings.Cut(text, "=")
	separator := ","
	if strings.Contains(list, ":") {
		separator = ":"
	}
	for part := range strings.SplitSeq(list, separator) {
		value, err := strconv.ParseFloat(strings.TrimSpace(part), 64)
		if err != nil || math.IsNaN(value) || math.Abs(value) > math.MaxUint64 {
			return "", nil, malformed
		}
		values = append(values, value)
	}
	if separator == "," {
		return setting, values, nil
	}
	if len(values) != 3 || values[1] < values[0] || values[2] <= 0 {
		return "", nil, malformed
	}
	from, step, steps := values[0], values[2], (values[1]-values[0])/values[2]
	if steps >= maxSweepValues {
		return "", nil, fmt.Errorf("--sweep %s has more than %d values; take a larger step", text, maxSweepValues)
	}
	values = nil
	for i := 0.0; i <= steps+1e-9; i++ {
		values = append(values, math.Round((from+i*step)*1e9)/1e9) // 0.3, not 0.30000000000000004
	}
	return setting, values, nil
}
