package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

var (
	// pathFlags name files, in whichever command has them. So do all arguments that are not flags.
	pathFlags = []string{
		"checkpoint-block", "checkpoint-state", "config", "datadir", "execution-jwt", "export-vector", "junit",
		"keystores", "network", "out", "passwords", "report", "scenario", "state",
	}
	// A second value of these, as of a path, is likely meant as an addition. That of another flag overrides the first.
	addressFlags = []string{"checkpoint-sync-url", "execution-endpoint", "state-url", "suggested-fee-recipient"}
)

// recorded is a flag's value with all that it was set to.
type recorded struct {
	pflag.Value
	given []string
}

func (r *recorded) Set(text string) error {
	r.given = append(r.given, text)
	return r.Value.Set(text)
}

// checkFlags has every command below root say when a flag repeats, take its settings, and expand its paths.
func checkFlags(root *cobra.Command) {
	recordFlags(root)
	root.PersistentPreRunE = func(cmd *cobra.Command, args []string) (err error) {
		flags, paths := cmd.Flags(), expander{cmd.ErrOrStderr()}
		flags.Visit(func(flag *pflag.Flag) {
			if value, ok := flag.Value.(*recorded); !ok || len(slices.Compact(value.given)) < 2 {
				return
			} else if slices.Contains(pathFlags, flag.Name) || slices.Contains(addressFlags, flag.Name) {
				err = fmt.Errorf("--%s is given twice, and cannot repeat", flag.Name)
			} else {
				fmt.Fprintf(cmd.ErrOrStderr(), "majorum: --%s is given twice, and the last one counts\n", flag.Name)
			}
		})
		if err == nil && flags.Lookup("config") != nil {
			err = applySettings(flags, paths)
		}
		for i := 0; i < len(pathFlags) && err == nil; i++ {
			if flag := flags.Lookup(pathFlags[i]); flag != nil && flag.Name != "config" {
				err = paths.expandFlag(flag)
			}
		}
		for i := 0; i < len(args) && err == nil && !strings.HasPrefix(cmd.Name(), cobra.ShellCompRequestCmd); i++ {
			args[i], err = paths.expand(args[i])
		}
		return err
	}
}

func recordFlags(cmd *cobra.Command) {
	for _, flags := range []*pflag.FlagSet{cmd.Flags(), cmd.PersistentFlags()} {
		flags.VisitAll(func(flag *pflag.Flag) {
			if _, repeats := flag.Value.(pflag.SliceValue); repeats {
				return
			}
			// The help leaves out a default of zero, but knows "0s" as one only in its own type.
			if flag.Value = (&recorded{Value: flag.Value}); flag.DefValue == "0s" {
				flag.DefValue = "0"
			}
		})
	}
	for _, below := range cmd.Commands() {
		recordFlags(below)
	}
}
