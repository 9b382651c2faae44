package runner

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/majorum-consensus/majorum/internal/lean"
	"github.com/majorum-consensus/majorum/ssz"
)

type leanPost struct {
	Slot, LatestJustifiedSlot, LatestFinalizedSlot, ConfigGenesisTime                  *uint64
	LatestBlockHeaderSlot, LatestBlockHeaderProposerIndex                              *uint64
	LatestJustifiedRoot, LatestFinalizedRoot                                           *ssz.Root
	LatestBlockHeaderParentRoot, LatestBlockHeaderStateRoot, LatestBlockHeaderBodyRoot *ssz.Root
	LatestJustifiedRootLabel, LatestFinalizedRootLabel                                 *string
	ValidatorCount, HistoricalBlockHashesCount                                         *int
	JustificationsRootsCount, JustificationsValidatorsCount                            *int
	HistoricalBlockHashes, JustificationsRoots                                         *leanList[ssz.Root]
	JustifiedSlots, JustificationsValidators                                           *leanList[bool]
	JustificationsRootsLabels                                                          *[]string
}

func runLeanTransition(text []byte) error {
	f, err := decodeLean[struct {
		leanFixture
		Pre                                     leanState
		Blocks                                  []leanBlock
		Post                                    *leanPost
		ExpectException, ExpectExceptionMessage string
	}](text)
	if err != nil {
		return err
	}
	state, err := f.Pre.plain()
	if err != nil {
		return err
	}
	if f.ExpectException != "" && len(f.Blocks) == 0 {
		return Skip("the lean vector expects a refusal, but holds no block")
	}
	// The format drops the blocks' labels. The generators name a block by its slot.
	labels := leanLabels{}
	for i, b := range f.Blocks {
		apply := state.Transition
		// Nor does it say that blocks skip process_slots; only such can have these faults.
		if reason := f.ExpectExceptionMessage; reason == "Block slot mismatch" || reason == "Block is older than latest header" {
			apply = state.ProcessBlock
		}
		if err = apply(b.plain()); err != nil {
			err = fmt.Errorf("block %d: %w", i, err)
			break
		}
		labels[fmt.Sprint("block_", b.Slot)] = b.plain().Header().Root()
	}
	switch {
	case f.ExpectException != "":
		return expectRefusal(f.ExpectExceptionMessage, err)
	case err != nil || f.Post == nil:
		return err
	}
	return f.Post.check(state, labels)
}

func wireRoots(roots []lean.Root) (wire []ssz.Root) {
	for _, root := range roots {
		wire = append(wire, root)
	}
	return wire
}

func (p *leanPost) check(s *lean.State, labels leanLabels) error {
	targets, votes := s.Justifications()
	var labelled *[]lean.Root
	if p.JustificationsRootsLabels != nil {
		labelled = new([]lean.Root)
		for _, label := range *p.JustificationsRootsLabels {
			*labelled = append(*labelled, labels[label])
		}
		slices.SortFunc(*labelled, func(a, b lean.Root) int { return bytes.Compare(a[:], b[:]) })
	}
	return errors.Join(
		expectIfSet("slot", p.Slot, &s.Slot),
		expectIfSet("configGenesisTime", p.ConfigGenesisTime, &s.GenesisTime),
		expectIfSet("latestJustifiedSlot", p.LatestJustifiedSlot, &s.Justified.Slot),
		expectIfSet("latestFinalizedSlot", p.LatestFinalizedSlot, &s.Finalized.Slot),
		expectIfSet("latestJustifiedRoot", p.LatestJustifiedRoot, new(ssz.Root(s.Justified.Root))),
		expectIfSet("latestFinalizedRoot", p.LatestFinalizedRoot, new(ssz.Root(s.Finalized.Root))),
		labels.expect("latestJustifiedRootLabel", p.LatestJustifiedRootLabel, s.Justified.Root),
		labels.expect("latestFinalizedRootLabel", p.LatestFinalizedRootLabel, s.Finalized.Root),
		expectIfSet("latestBlockHeaderSlot", p.LatestBlockHeaderSlot, &s.Header.Slot),
		expectIfSet("latestBlockHeaderProposerIndex", p.LatestBlockHeaderProposerIndex, &s.Header.Proposer),
		expectIfSet("latestBlockHeaderParentRoot", p.LatestBlockHeaderParentRoot, new(ssz.Root(s.Header.ParentRoot))),
		expectIfSet("latestBlockHeaderStateRoot", p.LatestBlockHeaderStateRoot, new(ssz.Root(s.Header.StateRoot))),
		expectIfSet("latestBlockHeaderBodyRoot", p.LatestBlockHeaderBodyRoot, new(ssz.Root(s.Header.BodyRoot))),
		expectIfSet("validatorCount", p.ValidatorCount, new(len(s.Validators))),
		expectIfSet("historicalBlockHashesCount", p.HistoricalBlockHashesCount, new(len(s.History))),
		expectIfSet("justificationsRootsCount", p.JustificationsRootsCount, new(len(targets))),
		expectIfSet("justificationsValidatorsCount", p.JustificationsValidatorsCount, new(len(votes))),
		expectSame("historicalBlockHashes", p.HistoricalBlockHashes.items(), wireRoots(s.History)),
		expectSame("justifiedSlots", p.JustifiedSlots.items(), s.JustifiedSlots),
		expectSame("justificationsRoots", p.JustificationsRoots.items(), wireRoots(targets)),
		expectSame("justificationsRootsLabels", labelled, targets),
		expectSame("justificationsValidators", p.JustificationsValidators.items(), votes),
	)
}
