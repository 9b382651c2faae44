package runner

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/majorum-consensus/majorum/internal/lean"
)

const (
	leanSlotSeconds = 4
	// maxLeanInterval is the end of the history that a lean state can hold.
	maxLeanInterval = lean.IntervalsPerSlot << 18
)

type leanStep struct {
	StepType, ExpectedError          string
	Valid, HasProposal, IsAggregator bool
	Time, Interval                   *uint64
	Block                            leanBlock
	Attestation                      struct {
		Data        leanData
		ValidatorID int
		Signature   string
		Proof       struct {
			Participants leanList[bool]
			ProofData    json.RawMessage
		}
	}
	Checks leanChecks
}

type leanChecks struct {
	Time, HeadSlot, LatestJustifiedSlot, LatestFinalizedSlot, SafeTargetSlot, AttestationTargetSlot              *uint64
	HeadRootLabel, LatestJustifiedRootLabel, LatestFinalizedRootLabel, SafeTargetRootLabel, FilledBlockRootLabel *string
	LatestKnownAggregatedTargetSlots, LatestNewAggregatedTargetSlots                                             *[]uint64
	BlockAttestationCount, ReorgDepth                                                                            *int
	LexicographicHeadAmong, LabelsInStore                                                                        []string

	AttestationChecks []struct {
		Validator                                         int
		Location                                          string
		AttestationSlot, HeadSlot, SourceSlot, TargetSlot *uint64
	}
	BlockAttestations []struct {
		Participants                []int
		AttestationSlot, TargetSlot *uint64
	}
}

// leanFollower is a lean node that does not aggregate.
type leanFollower struct {
	*lean.Store
	genesisTime uint64
	labels      leanLabels
}

func runLeanForkChoice(text []byte) error {
	f, err := decodeLean[struct {
		leanFixture
		AnchorState leanState
		AnchorBlock leanBlock
		Steps       []leanStep
		MaxSlot     uint64
	}](text)
	if err != nil {
		return err
	}
	anchor, err := f.AnchorState.plain()
	if err != nil {
		return err
	}
	store, err := lean.NewStore(anchor, f.AnchorBlock.plain())
	if len(f.Steps) == 0 { // how the format says that the anchor is invalid
		return expectRefusal("A vector without steps has an invalid anchor.", err)
	} else if err != nil {
		return err
	}
	follower := &leanFollower{store, anchor.GenesisTime, leanLabels{"genesis": store.Head.Root}}
	for i, step := range f.Steps {
		if strings.Contains(step.ExpectedError, "Signature") {
			return Skip("XMSS signatures are not implemented")
		} else if step.IsAggregator {
			return Skip("aggregating lean votes is not implemented")
		}
		oldHead := store.Head.Root
		if err = follower.step(step); !step.Valid {
			err = expectRefusal(step.ExpectedError, err)
		} else if err == nil {
			err = follower.check(step, oldHead)
		}
		if err != nil {
			return fmt.Errorf("step %d: %w", i, err)
		}
	}
	return nil
}

func (f *leanFollower) tick(interval uint64, proposes bool) {
	f.OnTick(min(interval, maxLeanInterval), proposes)
}

func (f *leanFollower) step(s leanStep) error {
	switch a := s.Attestation; {
	case s.StepType == "tick" && s.Interval != nil:
		f.tick(*s.Interval, s.HasProposal)
	case s.StepType == "tick" && s.Time != nil:
		f.tick((*s.Time-min(*s.Time, f.genesisTime))*lean.IntervalsPerSlot/leanSlotSeconds, s.HasProposal)
	case s.StepType == "block":
		block := s.Block.plain()
		f.labels[s.Block.BlockRootLabel] = block.Header().Root()
		f.tick(block.Slot*lean.IntervalsPerSlot, true)
		return f.OnBlock(block)
	case s.StepType == "attestation":
		return f.Validate(a.Data.plain(), a.ValidatorID)
	case s.StepType == "gossipAggregatedAttestation":
		return f.OnAggregate(a.Data.plain(), lean.Attestation{Bits: a.Proof.Participants.Data}.Validators()...)
	default:
		return fmt.Errorf("a step of the type %q cannot be run", s.StepType)
	}
	return nil
}

func (f *leanFollower) chain(root lean.Root) (roots []lean.Root) {
	for ; root != (lean.Root{}); root, _ = f.Parent(root) {
		roots = append(roots, root)
	}
	return roots
}

func (f *leanFollower) check(s leanStep, oldHead lean.Root) error {
	c, block, canonical := s.Checks, s.Block.plain(), f.chain(f.Head.Root)
	left := slices.DeleteFunc(f.chain(oldHead), func(root lean.Root) bool { return slices.Contains(canonical, root) })
	problems := []error{
		expectIfSet("time", c.Time, &f.Time),
		expectIfSet("headSlot", c.HeadSlot, &f.Head.Slot),
		expectIfSet("latestJustifiedSlot", c.LatestJustifiedSlot, &f.Justified.Slot),
		expectIfSet("latestFinalizedSlot", c.LatestFinalizedSlot, &f.Finalized.Slot),
		expectIfSet("safeTargetSlot", c.SafeTargetSlot, &f.SafeTarget.Slot),
		expectIfSet("attestationTargetSlot", c.AttestationTargetSlot, new(f.Attestation(0).Target.Slot)),
		expectIfSet("blockAttestationCount", c.BlockAttestationCount, new(len(block.Attestations))),
		expectIfSet("reorgDepth", c.ReorgDepth, new(len(left))),
		f.labels.expect("headRootLabel", c.HeadRootLabel, f.Head.Root),
		f.labels.expect("latestJustifiedRootLabel", c.LatestJustifiedRootLabel, f.Justified.Root),
		f.labels.expect("latestFinalizedRootLabel", c.LatestFinalizedRootLabel, f.Finalized.Root),
		f.labels.expect("safeTargetRootLabel", c.SafeTargetRootLabel, f.SafeTarget.Root),
		f.labels.expect("filledBlockRootLabel", c.FilledBlockRootLabel, block.Header().Root()),
		expectSame("latestKnownAggregatedTargetSlots", c.LatestKnownAggregatedTargetSlots, f.Known.TargetSlots()),
		expectSame("latestNewAggregatedTargetSlots", c.LatestNewAggregatedTargetSlots, f.New.TargetSlots()),
	}
	if len(c.LexicographicHeadAmong) > 0 {
		highest := slices.MaxFunc(c.LexicographicHeadAmong, func(a, b string) int { return bytes.Compare(new(f.labels[a])[:], new(f.labels[b])[:]) })
		problems = append(problems, f.labels.expect("lexicographicHeadAmong", &highest, f.Head.Root))
	}
	for _, label := range c.LabelsInStore {
		_, held := f.Parent(f.labels[label])
		problems = append(problems, expect("labelsInStore "+label, true, held))
	}
	for _, want := range c.AttestationChecks {
		pool, what := &f.Known, fmt.Sprintf("the %s vote of validator %d", want.Location, want.Validator)
		if want.Location == "new" {
			pool = &f.New
		}
		got, held := pool.Latest(want.Validator)
		problems = append(problems, expect(what+" is held", true, held),
			expectIfSet(what+": slot", want.AttestationSlot, &got.Slot), expectIfSet(what+": head", want.HeadSlot, &got.Head.Slot),
			expectIfSet(what+": source", want.SourceSlot, &got.Source.Slot), expectIfSet(what+": target", want.TargetSlot, &got.Target.Slot))
	}
	for _, want := range c.BlockAttestations {
		problems = append(problems, expect(fmt.Sprint("the block has the attestation of ", want.Participants), true,
			slices.ContainsFunc(block.Attestations, func(a lean.Attestation) bool {
				return slices.Equal(a.Validators(), slices.Sorted(slices.Values(want.Participants))) &&
					expectIfSet("", want.AttestationSlot, &a.Data.Slot) == nil && expectIfSet("", want.TargetSlot, &a.Data.Target.Slot) == nil
			})))
	}
	return errors.Join(problems...)
}
