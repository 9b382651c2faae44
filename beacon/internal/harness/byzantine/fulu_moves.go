package byzantine

import (
	"maps"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/internal/committees"
	"github.com/majorum-consensus/majorum/ssz"
)

// attest does the adversary's duty before the fork, each validator for itself, so that keys that cancel meet in the pool.
func (r *run) attest(model *client.Client) {
	slot, spec, head := r.tick.Slot, model.Spec, model.Chain.Status().Head.Root
	if spec.ForkAt(spec.EpochOf(slot)) == ssz.Majorum || r.dares("no attestations") {
		return
	}
	st, err := model.Chain.StateAt(r.t.Context(), head, slot)
	if err != nil {
		return // the model's clock is ahead
	}
	data := ssz.AttestationData{Slot: slot, BeaconBlockRoot: head, Source: st.CurrentJustifiedCheckpoint, Target: ssz.EpochCheckpoint{Epoch: st.Epoch(), Root: head}}
	if first, err := transition.BlockRootAt(st, spec.FirstSlot(st.Epoch())); err == nil {
		data.Target.Root = first
	}
	if r.dares("dissent") {
		data.BeaconBlockRoot = r.anyRoot(model)
	}
	all, messages := transition.Committees(st, slot), map[string][][]byte{}
	for committee, members := range all {
		for _, i := range members {
			if !r.isHonest(i) {
				a := r.forger.Single(data, ssz.CommitteeIndex(committee), i)
				subnet := gossip.AttestationTopic(committees.Subnet(spec, uint64(len(all)), slot, a.CommitteeIndex))
				messages[subnet] = append(messages[subnet], ssz.Encode(a))
				messages[gossip.AggregateAndProofTopic] = append(messages[gossip.AggregateAndProofTopic], r.forger.AggregateOf(a, all))
			}
		}
	}
	if r.random.IntN(4) == 0 {
		r.signSync(st, data.BeaconBlockRoot, messages)
	}
	r.toSome(func(node int) {
		for _, topic := range slices.Sorted(maps.Keys(messages)) {
			r.peer.Send(node, topic, messages[topic]...)
		}
	})
}

// signSync adds a message and a contribution for each subcommittee in which the adversary has a seat.
func (r *run) signSync(st *state.State, block ssz.Root, messages map[string][][]byte) {
	keys, _ := committees.Sync(st, st.Spec.EpochOf(st.Slot+1)) // a state knows the next epoch's
	size := committees.SubcommitteeSize(st.Spec)
	for seat, key := range keys {
		i, _ := st.IndexOf(key)
		if subnet := uint64(seat) / size; !r.isHonest(i) && messages[gossip.SyncTopic(subnet)] == nil {
			message, contribution := r.forger.Sync(block, st.Slot, uint64(seat), i)
			messages[gossip.SyncTopic(subnet)] = [][]byte{message}
			messages[gossip.ContributionTopic] = append(messages[gossip.ContributionTopic], contribution)
		}
	}
}
