package gossip

import (
	"errors"
	"slices"
	"testing"

	"github.com/ethereum/go-ethereum/crypto/kzg4844"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/ssz"
)

// The numbers are those of docs/spec/data-availability.md.
func TestColumnRules(t *testing.T) {
	for name, forkEpoch := range map[string]ssz.Epoch{"Majorum": 0, "Fulu": 9} {
		t.Run(name, func(t *testing.T) { testColumnRules(t, rig.New(t, network.Options{ForkEpoch: forkEpoch})) })
	}
}

func testColumnRules(t *testing.T, net *rig.Network) {
	line := net.Line(net.Genesis.Root, 2, 3)
	parent, block := line[0], net.Build(line[0].Root, 3, rig.ZeroBlobs(2))
	of := func(b rig.Block) []byte { return das.Encode(net.Spec, net.Columns(b)[5]) }
	resigned := func(change func(*ssz.Block)) []byte { return of(net.Alter(block, change)) }
	altered := func(change func(*das.Sidecar)) []byte {
		sidecar := net.Columns(block)[5]
		change(sidecar)
		return das.Encode(net.Spec, sidecar)
	}
	after := func(bad rig.Block) func(*scene) {
		return func(s *scene) { _, _ = s.send(BlockTopic, ssz.Encode(net.Spec.Wrap(bad.SignedBlock))) }
	}
	on := func(b rig.Block) []byte { return resigned(func(c *ssz.Block) { c.Slot, c.ParentRoot = 4, b.Root }) }
	hold := func(s *scene) { s.cfg.Columns.Put(das.BlockOf(net.Spec, block.SignedBlock), net.Columns(block)[5]) }
	badState, badPayload := net.Alter(line[1], func(b *ssz.Block) { b.StateRoot[0]++ }), net.Build(parent.Root, 3, rig.BadPayload)
	tooMany := int(net.Spec.BlobLimitAt(0).MaxBlobs) + 1

	cases := []ruleCase{
		{name: "held by request", prepare: hold, message: of(block), want: accepted},
		{name: "cut short", message: of(block)[:500], want: rejected, why: "malformed"},
		{name: "1 beyond the last", message: altered(func(s *das.Sidecar) { s.Index += das.Columns }), want: rejected, why: "no column 133"},
		{name: "1 of no blob", message: of(line[1]), want: rejected, why: "0 blobs"},
		{name: "1 of too many", message: resigned(func(b *ssz.Block) { rig.ZeroBlobs(tooMany)(&b.Body) }), want: rejected, why: "are not 1 to"},
		{name: "1 short of a cell", message: altered(func(s *das.Sidecar) { s.Column = s.Column[1:] }), want: rejected, why: "1 cells"},
		{name: "1 short of a proof", message: altered(func(s *das.Sidecar) { s.Proofs = s.Proofs[1:] }), want: rejected, why: "1 proofs"},
		{name: "2 of another subnet", message: altered(func(s *das.Sidecar) { s.Index++ }), want: rejected, why: "not of subnet 5"},
		{name: "3 again", prepare: hold, before: [][]byte{of(block)}, message: of(block), want: ignored, why: "adds nothing"},
		{name: "3 of a second block", prepare: hold, before: [][]byte{of(block)}, message: resigned(func(b *ssz.Block) { b.StateRoot[0]++ }), want: ignored, why: "adds nothing"},
		{name: "4 early", message: resigned(func(b *ssz.Block) { b.Slot = 5 }), want: ignored, why: "has not begun"},
		{name: "4 in the finalized slot", message: resigned(func(b *ssz.Block) { b.Slot = 0 }), want: ignored, why: "finalized"},
		{name: "5 without a parent", message: on(line[1]), want: ignored, why: "parent is unknown"},
		{name: "5 on an invalid payload", prepare: after(badPayload), message: on(badPayload), want: ignored, why: "execution client"},
		{name: "6 on an invalid parent", prepare: after(badState), message: on(badState), want: rejected, why: "parent is invalid"},
		{name: "7 in its parent's slot", message: resigned(func(b *ssz.Block) { b.Slot = 2 }), want: rejected, why: "not after"},
		{name: "9 a wrong branch", message: altered(func(s *das.Sidecar) { s.InclusionProof[3][0]++ }), want: rejected, why: "inclusion"},
		{name: "9 other commitments", prepare: hold, message: altered(func(s *das.Sidecar) { s.Commitments = []ssz.KZGCommitment{{1}, {2}} }), want: rejected, why: "inclusion"},
		{name: "10 unsigned", message: of(block.Unsigned()), want: rejected, why: "signature"},
		{name: "10 unsigned, of a known block", prepare: hold, message: of(block.Unsigned()), want: rejected, why: "signature"},
		{name: "11 out of turn", message: resigned(func(b *ssz.Block) { b.ProposerIndex ^= 1 }), want: rejected, why: "the proposer of slot 3"},
	}
	if !testing.Short() { // these load the KZG setup
		cases = append(cases,
			ruleCase{name: "valid", message: of(block), want: accepted, then: func(s *scene) bool { return s.cfg.Columns.Held(block.Root) == das.SetOf(5) }},
			ruleCase{name: "12 another cell", message: altered(func(s *das.Sidecar) { s.Column[1][31] = 1 }), want: rejected, why: "do not fit"},
		)
	}
	judge(t, net, ColumnTopic(5), 4, line[:1], cases)

	t.Run("8 off the finalized chain", func(t *testing.T) {
		node := net.NewNode(t, 4)
		node.Config.Checkpoint = net.CheckpointAt(parent)
		rig.Check(t, node.Open())
		want := map[ssz.ForkName]verdict{ssz.Fulu: rejected, ssz.Majorum: ignored}[net.Spec.ForkAt(0)]
		if got, err := newScene(t, net, node).send(ColumnTopic(5), of(net.Build(net.Genesis.Root, 3, rig.ZeroBlobs(1)))); got != want {
			t.Errorf("%s: %v", got, err)
		}
	})
}

func TestSeeding(t *testing.T) {
	if testing.Short() {
		t.Skip("loads the KZG setup")
	}
	net := rig.New(t, network.Options{})
	block := net.Build(net.Genesis.Root, 1, rig.ZeroBlobs(1))

	t.Run("half of the columns", func(t *testing.T) {
		s := newScene(t, net, net.Node(t, 1))
		var want []string
		for i, sidecar := range net.Columns(block) {
			if i >= das.Enough {
				want = append(want, ColumnTopic(uint64(i)))
			} else if got, err := s.send(ColumnTopic(uint64(i)), das.Encode(net.Spec, sidecar)); got != accepted {
				t.Fatal(err)
			}
		}
		if !publishes(want...)(s) || !s.cfg.Columns.Available(block.Root) {
			t.Errorf("it publishes on %v", s.published)
		}
	})

	t.Run("an own block", func(t *testing.T) {
		s, proofs := newScene(t, net, net.Node(t, 1)), slices.Repeat([]kzg4844.Proof{{0xc0}}, das.Columns)
		for _, blobs := range [][]kzg4844.Blob{nil, {{31: 1}}} {
			if err := s.PublishColumns(t.Context(), block.SignedBlock, blobs, proofs); !errors.Is(err, das.ErrInvalid) || len(s.published) > 0 {
				t.Errorf("%d wrong blobs: %v", len(blobs), err)
			}
		}
		if err := s.PublishColumns(t.Context(), block.SignedBlock, []kzg4844.Blob{{}}, proofs); err != nil || len(s.published) != das.Columns {
			t.Errorf("%d columns are published: %v", len(s.published), err)
		}
	})
}
