package validator_test

import (
	"context"
	"log/slog"
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/beacon/protection"
	"github.com/majorum-consensus/majorum/ssz"
)

// node asks for whatever the test sets, slashable or not, and keeps what it is given.
type node struct {
	fuluNode
	spec     *config.Spec
	roster   validator.Roster
	vouches  bool
	proposer validator.Proposer
	// spoil changes the block that it builds.
	spoil      func(*ssz.Block)
	vote       ssz.VoteData
	registered validator.Number

	blocks     []*ssz.SignedBlock
	aggregates []ssz.Aggregate
	singles    []ssz.Vote
}

func (n *node) Roster(context.Context, ssz.Slot, []ssz.BLSPubkey) (validator.Roster, error) {
	return n.roster, nil
}

func (n *node) Vouches(context.Context, ssz.Slot, []ssz.ValidatorIndex) (bool, error) {
	return n.vouches, nil
}

func (n *node) Proposer(context.Context, ssz.Slot) (validator.Proposer, error) {
	return n.proposer, nil
}

func (n *node) ProduceBlock(_ context.Context, slot ssz.Slot, reveal ssz.BLSSignature, graffiti ssz.Root) (*validator.Contents, error) {
	block := &ssz.Block{Slot: slot, ProposerIndex: n.proposer.Index, Body: n.spec.EmptyBody(slot)}
	if block.Body.RandaoReveal, block.Body.Graffiti = reveal, graffiti; n.spoil != nil {
		n.spoil(block)
	}
	return &validator.Contents{Block: &ssz.SignedBlock{Message: *block}}, nil
}

func (n *node) VoteData(context.Context, ssz.Slot) (validator.Ballot, error) {
	return validator.Ballot{Data: n.vote, Registered: n.registered}, nil
}

func keep[T any](kept *[]T, messages ...T) error {
	*kept = append(*kept, messages...)
	return nil
}

func (n *node) PublishBlock(_ context.Context, c *validator.Contents) error {
	return keep(&n.blocks, c.Block)
}
func (n *node) PublishVotes(_ context.Context, v []ssz.Vote) error { return keep(&n.singles, v...) }

func (n *node) PublishAggregates(_ context.Context, a []ssz.Aggregate) error {
	return keep(&n.aggregates, a...)
}

// scene is the duties of the first four validators of 64, with real slashing protection.
type scene struct {
	*validator.Duties
	node
	t   *testing.T
	cfg validator.Config
}

func newScene(t *testing.T, forkEpoch ssz.Epoch) *scene {
	s := &scene{t: t, node: node{spec: config.Minimal(), registered: 64, vouches: true}}
	s.spec.MajorumForkEpoch = forkEpoch
	s.cfg = validator.Config{Spec: s.spec, GenesisValidatorsRoot: ssz.Root{9}, Node: &s.node, Log: slog.New(slog.DiscardHandler), Graffiti: ssz.Root{'g'}}
	for i := range 4 {
		s.cfg.Keys = append(s.cfg.Keys, bls.InsecureKey(uint64(i)))
		s.roster.Members = append(s.roster.Members, validator.Member{Index: ssz.ValidatorIndex(i), Key: i, Votes: true})
	}
	s.proposer = validator.Proposer{Index: 1, Key: s.cfg.Keys[1].PublicKey()}
	var err error
	s.cfg.Protection, err = protection.Open(t.TempDir(), protection.Network{
		GenesisValidatorsRoot: s.cfg.GenesisValidatorsRoot, SlotsPerEpoch: uint64(s.spec.SLOTS_PER_EPOCH), ForkEpoch: forkEpoch, SlashAcrossFork: forkEpoch > 0,
	})
	s.check(err)
	t.Cleanup(func() { _ = s.cfg.Protection.Close() })
	s.restart()
	return s
}

func (s *scene) restart() {
	var err error
	s.Duties, err = validator.New(s.cfg)
	s.check(err)
}

func (s *scene) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

// verify checks that some validators have together signed an object of a slot.
func (s *scene) verify(signature ssz.BLSSignature, object ssz.Root, domain ssz.DomainType, slot ssz.Slot, signers ...ssz.ValidatorIndex) {
	s.t.Helper()
	message := ssz.SigningRoot(object, domain, s.spec.VersionAt(s.spec.EpochOf(slot)), s.cfg.GenesisValidatorsRoot)
	var parts []ssz.BLSSignature
	for _, i := range signers {
		parts = append(parts, bls.InsecureKey(uint64(i)).Sign(message))
	}
	if want, err := bls.AggregateSignatures(parts); err != nil || signature != want {
		s.t.Errorf("the signature is not that of %v: %v", signers, err)
	}
}

// castVote has the node ask for a link, and returns the votes that came of it.
func (s *scene) castVote(source, slot ssz.Slot) ([]ssz.Aggregate, error) {
	s.vote = ssz.VoteData{Slot: slot, Head: ssz.Root{s.vote.Head[0] + 1}, Source: ssz.Checkpoint{Slot: source}, Target: ssz.Checkpoint{Slot: slot}}
	s.aggregates = nil
	_, err := s.Vote(s.t.Context(), slot)
	for _, a := range s.aggregates {
		s.verify(a.Signature, a.Data.Root(), ssz.DomainVote(), slot, slices.Collect(a.Validators())...)
	}
	return s.aggregates, err
}
