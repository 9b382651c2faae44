package runner

import (
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/majorum-consensus/majorum/beacon/forkchoice/fulu"
	"github.com/majorum-consensus/majorum/ssz"
)

type gasperChecks struct {
	Time         *uint64
	GenesisTime  *uint64 `yaml:"genesis_time"`
	Head         *Checkpoint
	Justified    *epochCheckpoint `yaml:"justified_checkpoint"`
	Finalized    *epochCheckpoint `yaml:"finalized_checkpoint"`
	Boosted      *ssz.Root        `yaml:"proposer_boost_root"`
	ProposerHead *ssz.Root        `yaml:"get_proposer_head"`
	Override     *struct {
		Connected bool `yaml:"validator_is_connected"`
		Result    bool
	} `yaml:"should_override_forkchoice_update"`
	Viable *[]struct {
		Root   ssz.Root
		Weight uint64
	} `yaml:"viable_for_head_roots_and_weights"`
}

type epochCheckpoint struct {
	Epoch uint64
	Root  ssz.Root
}

func (f *gasperFollower) check(want *gasperChecks) error {
	s := f.store
	justified, finalized := s.Checkpoints().Justified, s.Checkpoints().Finalized
	st, err := f.stateAt(justified.Root, f.spec.FirstSlot(ssz.Epoch(justified.Epoch)))
	if err != nil {
		return err
	}
	s.SetBalances(fulu.BalancesOf(st))
	head, _ := s.Block(s.Head())
	problems := []error{
		expectIfSet("time", want.Time, new(f.genesisTime+uint64(s.Now()/time.Second))),
		expectIfSet("genesis_time", want.GenesisTime, &f.genesisTime),
		expectIfSet("head", want.Head, &Checkpoint{head.Slot, head.Root}),
		expectIfSet("justified_checkpoint", want.Justified, &epochCheckpoint{justified.Epoch, justified.Root}),
		expectIfSet("finalized_checkpoint", want.Finalized, &epochCheckpoint{finalized.Epoch, finalized.Root}),
		expectIfSet("proposer_boost_root", want.Boosted, new(ssz.Root(s.Boosted()))),
		expectIfSet("get_proposer_head", want.ProposerHead, new(ssz.Root(s.ProposerHead(uint64(s.Now()/f.spec.SlotTime()))))),
	}
	if o := want.Override; o != nil {
		problems = append(problems, expect("should_override_forkchoice_update", o.Result, o.Connected && s.ShouldOverride()))
	}
	if want.Viable != nil {
		viable := map[[32]byte]uint64{}
		for _, leaf := range *want.Viable {
			viable[leaf.Root] = leaf.Weight
		}
		if got := s.ViableHeads(); !maps.Equal(viable, got) {
			problems = append(problems, fmt.Errorf("viable_for_head_roots_and_weights: expected %x, got %x", viable, got))
		}
	}
	return errors.Join(problems...)
}
