package devnet

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/report"
	"github.com/majorum-consensus/majorum/beacon/sim"
	"github.com/majorum-consensus/majorum/beacon/slasher"
	"github.com/majorum-consensus/majorum/beacon/slasher/archive"
	"github.com/majorum-consensus/majorum/ssz"
)

// play runs a built-in scenario on the injected clock, and returns the first node's reports by slot.
func play(t *testing.T, name string) (*lockstep.Net, []report.Slot) {
	t.Helper()
	scenario, err := sim.Load(name)
	lockstep.Check(t, err)
	d := &Devnet{cfg: Config{Scenario: scenario}}
	d.layout, err = scenarioLayout(scenario)
	lockstep.Check(t, err)
	generated := rig.Generate(t, network.Options{Validators: d.layout.validators(), Kappa: ssz.Slot(scenario.Kappa)})
	net := lockstep.Start(t, lockstep.Options{Network: generated, Shares: make([]uint64, len(d.layout.Nodes)), Configure: func(i int, cfg *client.Config) {
		cfg.Keys, err = generated.Keys(t.Context(), d.layout.Nodes[i].First, d.layout.Nodes[i].Count, nil)
		lockstep.Check(t, err)
	}})
	d.cluster = net.Cluster
	var lines []report.Slot
	for slot := range scenario.Slots + 1 {
		d.setFaults(slot)
		lines = append(lines, net.Run(1))
	}
	return net, lines
}

func attackers(first, last ssz.ValidatorIndex) (all []ssz.ValidatorIndex) {
	for i := first; i <= last; i++ {
		all = append(all, i)
	}
	return all
}

func TestSleepAndPartitionStallFinalityForAWhile(t *testing.T) {
	for _, name := range []string{"sleep", "partition"} {
		t.Run(name, func(t *testing.T) {
			net, lines := play(t, name)
			stalled := slices.IndexFunc(lines, func(line report.Slot) bool {
				return line.FinalizedSlot+10 < line.Slot && line.AvailableSlot > line.JustifiedSlot
			})
			if stalled < 0 || !net.Steady() {
				t.Errorf("want a stall in which the available chain grows, and a recovery: %v", lines)
			}
		})
	}
}

func TestEquivocationIsSlashed(t *testing.T) {
	net, _ := play(t, "equivocation")
	var slashed []ssz.ValidatorIndex
	for i, v := range net.Node(0).Chain.HeadState().Validators() {
		if v.Slashed {
			slashed = append(slashed, i)
		}
	}
	if !slices.Equal(slashed, attackers(48, 63)) {
		t.Errorf("slashed: %v", slashed)
	}
}

func TestDoubleFinalityEndsInAProof(t *testing.T) {
	net, _ := play(t, "double-finality")
	east, west := net.Node(0).Chain, net.Node(1).Chain
	if east.Status().Halted == nil || west.Status().Halted == nil || west.IsFinal(east.Status().Finalized.Root) || east.IsFinal(west.Status().Finalized.Root) {
		t.Fatalf("want conflicting finality, and both sides halted: %+v and %+v", east.Status(), west.Status())
	}
	lockstep.Check(t, net.Close())
	lockstep.Check(t, net.Start(t.Context(), 0))
	if net.Run(3); net.Node(0).Chain.Status().Halted == nil || len(net.Node(0).Chain.Votes(net.Slot())) > 0 {
		t.Error("a restart has ended the halt")
	}
	lockstep.Check(t, net.Close())

	dir := filepath.Join(t.TempDir(), "network")
	lockstep.Check(t, net.Network.Write(dir))
	reader, err := archive.ReadNetwork(dir, "")
	lockstep.Check(t, err)
	votes, err := reader.ReadVotes(t.Context(), []string{net.Config(0).DataDir, net.Config(1).DataDir})
	lockstep.Check(t, err)
	proof, _, err := slasher.Accuse(votes, reader.Validators)
	lockstep.Check(t, err)
	if verdict, err := proof.Verify(reader.Validators); err != nil || !slices.Equal(verdict.Offenders, attackers(40, 63)) {
		t.Errorf("offenders %v, error %v", verdict.Offenders, err)
	}
}

func TestTheLaboratorysSettingsAreNotIgnored(t *testing.T) {
	for i, s := range []sim.Scenario{
		{Protocol: "gasper"}, {EpochSlots: 8}, {ProposerBoost: new(0)}, {LeakQuotient: 64}, {Adaptive: true}, {Moves: make([]sim.Move, 1)},
	} {
		if beyondRealNodes(&s) == "" {
			t.Errorf("scenario %d is taken", i)
		}
	}
}
