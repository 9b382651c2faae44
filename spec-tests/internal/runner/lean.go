package runner

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/majorum-consensus/majorum/internal/lean"
	"github.com/majorum-consensus/majorum/ssz"
)

// leanFixture is what all of leanSpec's fixtures have.
type leanFixture struct {
	Network, LeanEnv string
	Info             struct {
		Hash, Comment, TestID, Description, FixtureFormat string
	} `json:"_info"`
}

// isLean recognises a file of leanSpec, which maps test names to fixtures.
func isLean(file map[string]json.RawMessage) bool {
	for _, text := range file {
		var fixture leanFixture
		if json.Unmarshal(text, &fixture) == nil && fixture.LeanEnv != "" {
			return true
		}
	}
	return false
}

func runLean(file map[string]json.RawMessage) error {
	runners := map[string]func([]byte) error{
		"justifiability": runJustifiability, "state_transition_test": runLeanTransition, "fork_choice_test": runLeanForkChoice,
	}
	var skipped error
	for _, name := range slices.Sorted(maps.Keys(file)) {
		var fixture leanFixture
		err := json.Unmarshal(file[name], &fixture)
		switch run := runners[fixture.Info.FixtureFormat]; {
		case err != nil:
		case run == nil:
			err = skipf("the lean format %s is not implemented", fixture.Info.FixtureFormat)
		case fixture.Network != "Lstar":
			err = skipf("the lean fork %s is not implemented", fixture.Network)
		default:
			err = run(file[name])
		}
		if _, skip := errors.AsType[Skip](err); skip {
			skipped = err
		} else if err != nil {
			return err
		}
	}
	return skipped
}

// decodeLean refuses unknown keys, so that a check that is not understood cannot pass.
func decodeLean[T any](text []byte) (fixture T, err error) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	err = decoder.Decode(&fixture)
	return fixture, err
}

// expectSame is expectIfSet for values that hold lists.
func expectSame[T any](what string, want *[]T, got []T) error {
	if want == nil || len(*want)+len(got) == 0 || reflect.DeepEqual(*want, got) {
		return nil
	}
	return fmt.Errorf("%s: expected %v, got %v", what, *want, got)
}

// leanRefusals maps the words of the specification's errors to ours.
var leanRefusals = map[string]error{
	"Target slot must be in the future": lean.ErrSlotPassed, "Block slot mismatch": lean.ErrWrongSlot,
	"older than latest header": lean.ErrOlderBlock, "duplicate AttestationData": lean.ErrDuplicateData,
	"distinct AttestationData": lean.ErrTooManyData, "not found in state": lean.ErrOutOfRange,
	"Unknown source": lean.ErrUnknownSource, "Unknown target": lean.ErrUnknownTarget, "Unknown head": lean.ErrUnknownHead,
	"must not exceed target": lean.ErrSourceAfterTarget, "must not be older than target": lean.ErrTargetAfterHead,
	"Source checkpoint slot mismatch": lean.ErrSourceSlot, "Target checkpoint slot mismatch": lean.ErrTargetSlot,
	"Head checkpoint slot mismatch": lean.ErrHeadSlot, "too far in future": lean.ErrFuture,
}

// expectRefusal also compares the reason, if the vector gives one that we know.
func expectRefusal(reason string, got error) error {
	if got == nil {
		return fmt.Errorf("expected a refusal, but it was accepted. %s", reason)
	}
	for words, want := range leanRefusals {
		if strings.Contains(reason, words) && !errors.Is(got, want) {
			return fmt.Errorf("expected the refusal %q, got %w", reason, got)
		}
	}
	return nil
}

func runJustifiability(text []byte) error {
	f, err := decodeLean[struct {
		leanFixture
		Slot, FinalizedSlot uint64
		Output              struct {
			Delta         uint64
			IsJustifiable bool
		}
	}](text)
	if err != nil {
		return err
	}
	return expect("isJustifiable", f.Output.IsJustifiable, lean.Justifiable(f.Slot, f.FinalizedSlot))
}

type leanList[T any] struct{ Data []T }

func (l *leanList[T]) items() *[]T {
	if l == nil {
		return nil
	}
	return &l.Data
}

type leanCheckpoint struct {
	Root ssz.Root
	Slot uint64
}

func (c leanCheckpoint) plain() lean.Checkpoint { return lean.Checkpoint{Root: c.Root, Slot: c.Slot} }

type leanData struct {
	Slot                 uint64
	Head, Target, Source leanCheckpoint
}

func (d leanData) plain() lean.AttestationData {
	return lean.AttestationData{Slot: d.Slot, Head: d.Head.plain(), Target: d.Target.plain(), Source: d.Source.plain()}
}

type leanBlock struct {
	Slot, ProposerIndex   uint64
	ParentRoot, StateRoot ssz.Root
	Body                  struct {
		Attestations leanList[struct {
			AggregationBits leanList[bool]
			Data            leanData
		}]
	}
	BlockRootLabel string
}

func (b leanBlock) plain() *lean.Block {
	block := &lean.Block{Slot: b.Slot, Proposer: b.ProposerIndex, ParentRoot: b.ParentRoot, StateRoot: b.StateRoot}
	for _, a := range b.Body.Attestations.Data {
		block.Attestations = append(block.Attestations, lean.Attestation{Bits: a.AggregationBits.Data, Data: a.Data.plain()})
	}
	return block
}

type leanState struct {
	Config            struct{ GenesisTime uint64 }
	Slot              uint64
	LatestBlockHeader struct {
		Slot, ProposerIndex             uint64
		ParentRoot, StateRoot, BodyRoot ssz.Root
	}
	LatestJustified, LatestFinalized           leanCheckpoint
	HistoricalBlockHashes, JustificationsRoots leanList[ssz.Root]
	JustifiedSlots, JustificationsValidators   leanList[bool]
	Validators                                 leanList[struct {
		AttestationPubkey, ProposalPubkey hexutil.Bytes
		Index                             uint64
	}]
}

func (s leanState) plain() (*lean.State, error) {
	h, count := s.LatestBlockHeader, len(s.Validators.Data)
	state := &lean.State{
		GenesisTime: s.Config.GenesisTime, Slot: s.Slot, JustifiedSlots: s.JustifiedSlots.Data, Pending: map[lean.Root][]bool{},
		Header:    lean.Header{Slot: h.Slot, Proposer: h.ProposerIndex, ParentRoot: h.ParentRoot, StateRoot: h.StateRoot, BodyRoot: h.BodyRoot},
		Justified: s.LatestJustified.plain(), Finalized: s.LatestFinalized.plain(),
	}
	for _, root := range s.HistoricalBlockHashes.Data {
		state.History = append(state.History, root)
	}
	for _, v := range s.Validators.Data {
		if len(v.AttestationPubkey) != 52 || len(v.ProposalPubkey) != 52 {
			return nil, fmt.Errorf("a key of validator %d does not have 52 bytes", v.Index)
		}
		state.Validators = append(state.Validators, lean.Validator{AttestationKey: [52]byte(v.AttestationPubkey), ProposalKey: [52]byte(v.ProposalPubkey), Index: v.Index})
	}
	if len(s.JustificationsValidators.Data) != count*len(s.JustificationsRoots.Data) {
		return nil, errors.New("justificationsValidators needs a bit for each root and validator")
	}
	for i, root := range s.JustificationsRoots.Data {
		state.Pending[root] = s.JustificationsValidators.Data[i*count : (i+1)*count]
	}
	return state, nil
}

// leanLabels names blocks.
type leanLabels map[string]lean.Root

func (l leanLabels) expect(what string, label *string, got lean.Root) error {
	if label == nil {
		return nil
	}
	want, known := l[*label]
	if !known {
		return fmt.Errorf("%s: no block has the label %q", what, *label)
	}
	return expect(what+" "+*label, ssz.Root(want), ssz.Root(got))
}
