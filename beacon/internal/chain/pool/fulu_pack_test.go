package pool_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/OffchainLabs/go-bitfield"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/pool"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

func TestPackingAttestations(t *testing.T) {
	net := rig.New(t, network.Options{ForkEpoch: 5})
	blocks := net.Line(net.Genesis.Root, 1, 2)
	head := blocks[1].Root
	left, right, earlier := net.Committee(head, 2, 0), net.Committee(head, 2, 1), net.Committee(blocks[0].Root, 1, 0)
	stale, unjustified := left, left
	stale.Data.BeaconBlockRoot, unjustified.Data.Source.Root = blocks[0].Root, ssz.Root{1}
	type add func(*pool.Attestations)
	single := func(c rig.Committee, seat int) add {
		return func(p *pool.Attestations) { p.AddSingle(c.Single(seat), c.All) }
	}
	aggregate := func(c rig.Committee, seats ...int) add {
		return func(p *pool.Attestations) { p.AddAggregate(new(c.Aggregate(seats[0], seats...)), c.Index, c.All) }
	}
	across := func(p *pool.Attestations) {
		p.AddSum(net.Attestation(left.Data, slices.Sorted(slices.Values([]ssz.ValidatorIndex{left.Members[0], right.Members[0]}))...), left.All)
	}
	for _, c := range []struct {
		name string
		adds []add
		// want is the number of attesters of each attestation, in order.
		want []uint64
	}{
		{"committees of one data are one attestation", []add{aggregate(left, 0, 1, 2, 3), aggregate(right, 0, 1)}, []uint64{6}},
		{"single ones fill an aggregate's gaps", []add{single(right, 0), single(right, 3), aggregate(right, 0, 1, 2)}, []uint64{4}},
		{"aggregates that overlap go side by side", []add{aggregate(left, 0, 1, 2), aggregate(left, 2, 3)}, []uint64{3, 2}},
		{"the right head earns more than more attesters of an older slot", []add{aggregate(earlier, 0, 1, 2, 3), aggregate(left, 0, 1, 2)}, []uint64{3, 4}},
		{"a second attestation of the same validators earns nothing", []add{aggregate(left, 0, 1), aggregate(stale, 1, 0)}, []uint64{2}},
		{"another source is left out", []add{aggregate(unjustified, 0, 1)}, nil},
		{"a released node's joins the others", []add{across, single(left, 1), single(right, 2)}, []uint64{4}},
	} {
		t.Run(c.name, func(t *testing.T) {
			p, pre := new(pool.Attestations), net.StateAt(head, 3)
			for _, add := range c.adds {
				add(p)
			}
			packed := p.Pack(pre)
			var got []uint64
			for _, a := range packed {
				got = append(got, bitfield.Bitlist(a.AggregationBits).Count())
			}
			if err := transition.BlockStep("attestation", pre, &ssz.Block{Body: ssz.Body{Attestations: packed}}, transition.Options{}); err != nil || !slices.Equal(got, c.want) {
				t.Errorf("attestations of %v, want %v; error %v", got, c.want, err)
			}
			if again := p.Pack(pre); again != nil {
				t.Errorf("%d are packed again for a state that has them", len(again))
			}
		})
	}
}

func TestPackingTheSyncAggregate(t *testing.T) {
	net := rig.New(t, network.Options{ForkEpoch: 5})
	parent, p := net.Build(net.Genesis.Root, 1).Root, new(pool.SyncCommittee)
	p.AddContribution(new(net.Contribution(parent, 1, 0, 0, 0, 1)))
	p.AddContribution(new(net.Contribution(parent, 1, 0, 1, 1, 2, 3)))
	p.AddMessage(net.Spec, net.SyncMessage(parent, 1, net.Subcommittee(0)[7]), 0, []int{7})
	p.AddContribution(new(net.Contribution(parent, 1, 3, 0, 4)))
	p.AddContribution(new(net.Contribution(net.Genesis.Root, 1, 2, 0, 4)))
	if got := p.Pack(net.StateAt(parent, 2), parent).SyncCommitteeBits; !bytes.Equal(got, []byte{0b10001110, 0, 0, 0b10000}) {
		t.Errorf("the bits are %08b", []byte(got))
	}
	if got := p.Pack(net.StateAt(parent, 3), parent); got.SyncCommitteeSignature != (ssz.BLSSignature{0xc0}) {
		t.Errorf("after an empty slot the bits are %08b", []byte(got.SyncCommitteeBits))
	}
}
