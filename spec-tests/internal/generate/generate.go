// Package generate writes Majorum's vectors. Each scenario states its outcome in
// the specification's own numbers, and never asks the implementation for it.
package generate

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/spec-tests/internal/runner"
	"github.com/majorum-consensus/majorum/spec-tests/internal/vector"
)

// scenario makes one case.
type scenario struct {
	vector.Layout
	build func(*builder)
}

// cases are the scenarios of one handler, by name.
type cases map[string]func(*builder)

func (c cases) in(preset, runner, handler string) (all []scenario) {
	for title, build := range c {
		layout := vector.Layout{Preset: preset, Fork: "majorum", Runner: runner, Handler: handler, Suite: "majorum_tests", Title: title}
		all = append(all, scenario{layout, build})
	}
	return all
}

func scenarios() []scenario {
	minimal := func(runner, handler string, c cases) []scenario { return c.in("minimal", runner, handler) }
	return slices.Concat(
		staticScenarios("minimal"), staticScenarios("mainnet"),
		minimal("operations", "aggregates", linkCases), minimal("operations", "aggregates", creditCases),
		minimal("operations", "aggregates", refusedAggregateCases), minimal("operations", "vote_slashing", voteSlashingCases),
		minimal("operations", "block_header", headerCases), minimal("operations", "execution_payload", payloadCases),
		minimal("operations", "withdrawals", withdrawalCases), minimal("operations", "proposer_slashing", proposerSlashingCases),
		minimal("operations", "voluntary_exit", exitCases), minimal("operations", "bls_to_execution_change", credentialCases),
		minimal("operations", "deposit", depositCases), minimal("operations", "aggregates", usefulVoteCases),
		minimal("operations", "attester_slashing", acrossForkCases),
		minimal("epoch_processing", "inactivity_updates", inactivityCases), minimal("epoch_processing", "rewards_and_penalties", rewardCases),
		minimal("epoch_processing", "weight_updates", weightCases), minimal("epoch_processing", "pending_deposits", pendingDepositCases),
		minimal("epoch_processing", "registry_updates", registryCases), minimal("epoch_processing", "participation_flag_updates", rotationCases),
		minimal("sanity", "blocks", blockCases), minimal("sanity", "slots", slotCases), minimal("finality", "finality", finalityCases),
		minimal("fork", "fork", upgradeCases), minimal("fork", "anchor", anchorCases), minimal("transition", "core", transitionCases),
		minimal("fork_choice", "confirmation", confirmationCases), minimal("fork_choice", "head", headCases),
		minimal("fork_choice", "proposals", proposalCases),
		cases{"three_slots": finalityCases["three_slots"]}.in("mainnet", "finality", "finality"),
		cases{"genesis": anchorCases["genesis"]}.in("mainnet", "fork", "anchor"),
		cases{"three_slots": confirmationCases["three_slots"]}.in("mainnet", "fork_choice", "confirmation"),
	)
}

// files builds the case, and runs it as `majorum spectest` will.
func (s scenario) files() (files map[string][]byte, err error) {
	b := &builder{Layout: s.Layout, spec: config.Minimal(), files: map[string][]byte{}}
	if s.Preset == "mainnet" {
		b.spec = config.Mainnet()
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	s.build(b)
	if b.meta != (meta{}) {
		b.yaml("meta", b.meta)
	}
	return b.files, runner.Run(vector.InMemory(s.Layout, b.files))
}

// Write writes every case below dir/tests, in place of one of the same name.
func Write(ctx context.Context, dir string) (int, error) { return write(ctx, dir, scenarios()) }

func write(ctx context.Context, dir string, all []scenario) (int, error) {
	built, problems := make([]map[string][]byte, len(all)), make([]error, len(all))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, s := range all {
		group.Go(func() (err error) {
			if ctx.Err() == nil {
				if built[i], err = s.files(); err != nil {
					problems[i] = fmt.Errorf("%s: %w", s.Dir(), err)
				}
			}
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return 0, err
	}
	if err := errors.Join(problems...); err != nil {
		return 0, fmt.Errorf("the implementation disagrees with these scenarios:\n%w", err)
	}
	for i, s := range all {
		if err := writeCase(filepath.Join(dir, "tests", s.Dir()), built[i]); err != nil {
			return 0, err
		}
	}
	return len(all), nil
}

func writeCase(dir string, files map[string][]byte) error {
	// A post state left from another version would turn a refusal into its opposite.
	if err := errors.Join(os.RemoveAll(dir), os.MkdirAll(dir, 0o755)); err != nil {
		return err
	}
	for name, data := range files {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o644); err != nil {
			return err
		}
	}
	return nil
}
