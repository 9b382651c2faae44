package gossip

import (
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/ssz"
)

func TestBlockRules(t *testing.T) {
	net := rig.New(t, network.Options{})
	line := net.Line(net.Genesis.Root, 2, 3, 4)
	parent, block, orphan := line[0], line[1], line[2]
	wire := func(b rig.Block) []byte { return ssz.Encode(net.Spec.Wrap(b.SignedBlock)) }
	altered := func(change func(*ssz.Block)) []byte { return wire(net.Alter(block, change)) }
	withBlobs := func(count uint64) []byte {
		return altered(func(b *ssz.Block) { b.Body.BlobKZGCommitments = make([]ssz.KZGCommitment, count) })
	}
	rival := func(mark byte) []byte { return altered(func(b *ssz.Block) { b.Body.Graffiti[0] = mark }) }
	limit, bad := net.Spec.BlobLimitAt(0).MaxBlobs, net.Build(parent.Root, 3, rig.BadPayload)

	judge(t, net, BlockTopic, 4, line[:1], []ruleCase{
		{name: "valid", message: wire(block), want: accepted, then: func(s *scene) bool { return s.node.Holds(block) }},
		{name: "relayed before it runs", message: wire(bad), want: accepted, then: func(s *scene) bool { return !s.node.Holds(bad) }},
		{name: "cut short", message: wire(block)[:200], want: rejected},
		{name: "1 as many blobs as allowed", message: withBlobs(limit), want: accepted},
		{name: "1 one more", message: withBlobs(limit + 1), want: rejected, why: "too many"},
		{name: "2 early", message: wire(net.Build(parent.Root, 5)), want: ignored, why: "has not begun"},
		{name: "2 in the finalized slot", message: altered(func(b *ssz.Block) { b.Slot = 0 }), want: ignored, why: "finalized"},
		{
			name: "3 on an invalid payload", before: [][]byte{wire(bad)}, message: wire(net.Alter(orphan, func(b *ssz.Block) { b.ParentRoot = bad.Root })),
			want: ignored, why: "invalid", then: func(s *scene) bool { return s.fetched == nil },
		},
		{name: "4 in its parent's slot", message: wire(net.Alter(parent, func(b *ssz.Block) { b.ParentRoot = parent.Root })), want: rejected, why: "not after"},
		{name: "5 unsigned", message: wire(block.Unsigned()), want: rejected, why: "signature"},
		{name: "5 unsigned and without a parent", message: wire(orphan.Unsigned()), want: rejected, why: "signature"},
		{name: "5 of an unknown validator", message: altered(func(b *ssz.Block) { b.ProposerIndex = rig.Validators }), want: ignored},
		{name: "6 again", before: [][]byte{wire(block)}, message: wire(block), want: ignored, why: "adds nothing"},
		{name: "6 the second", before: [][]byte{wire(block)}, message: rival(1), want: accepted, then: publishes(ProposerSlashingTopic)},
		{name: "6 the third", before: [][]byte{wire(block), rival(1)}, message: rival(2), want: ignored, why: "adds nothing"},
		{name: "7 without a parent", message: wire(orphan), want: ignored, why: "parent is unknown", then: fetches(orphan.Root)},
		{name: "8 out of turn", message: altered(func(b *ssz.Block) { b.ProposerIndex ^= 1 }), want: rejected, why: "the proposer of slot 3"},
	})
}
