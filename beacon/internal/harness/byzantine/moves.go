package byzantine

import (
	"encoding/binary"
	"math"

	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// attack makes the adversary's moves of a phase.
func (r *run) attack() {
	nodes := r.reachable()
	if len(nodes) == 0 || r.tick.Slot == 0 {
		return
	}
	// The adversary knows all that some honest node does.
	model := r.net.Node(pick(r.random, nodes...))
	switch r.tick.Phase {
	case clock.Propose:
		r.propose(model)
	case clock.Vote:
		if r.attest(model); r.tick.Slot+1 == model.Spec.FirstSlot(r.options.ForkEpoch) {
			r.operate() // no block of Fulu can carry these any more
		}
		if honest := r.hosts[pick(r.random, nodes...)].voted.Load(); honest != nil && honest.Slot == r.tick.Slot {
			r.vote(*honest, model)
			r.cancelKeys(*honest)
			r.haunt(*honest)
		}
	default:
		if r.random.IntN(4) == 0 {
			r.operate()
			r.lie(model)
			r.flood(model)
			r.forgeColumns(model)
		}
	}
}

// toSome acts on all nodes, or on one of them.
func (r *run) toSome(act func(node int)) {
	nodes := r.reachable()
	if len(nodes) > 0 && r.random.IntN(2) == 0 {
		nodes = []int{pick(r.random, nodes...)}
	}
	for _, node := range nodes {
		act(node)
	}
}

func (r *run) junk() (root ssz.Root) {
	binary.LittleEndian.PutUint64(root[:], r.random.Uint64())
	return root
}

// anyRoot is a block of any branch, or none.
func (r *run) anyRoot(model *client.Client) ssz.Root {
	return pick(r.random, pick(r.random, model.Chain.Tree()...).Root, model.Chain.Status().Head.Parent, r.junk())
}

// propose builds on the head or beside it, once or twice, in time or late.
func (r *run) propose(model *client.Client) {
	slot := r.tick.Slot
	for count := 0; count == 0 || count < 3 && r.dares("two blocks"); count++ {
		plan, _ := model.Chain.Propose(slot)
		if r.dares("fork") {
			plan.Parent = pick(r.random, model.Chain.Tree()...)
		}
		pre, err := model.Chain.StateAt(r.t.Context(), plan.Parent.Root, slot)
		if err != nil || plan.Parent.Slot >= slot || r.dares("no block") {
			return
		} else if proposer, _ := transition.Proposer(pre, slot); r.isHonest(proposer) {
			return
		}
		block, err := r.forger.Block(model, plan.Parent.Root, slot, func(pre *state.State, body *ssz.Body) {
			body.Graffiti, body.Confirmed, body.Justified = r.junk(), plan.Confirmed, plan.Justified
			if r.random.IntN(8) == 0 && r.dares("withheld columns") {
				body.BlobKZGCommitments = zeroBlob
			}
			if pre.Version < ssz.Majorum && r.dares("attestations in blocks") {
				body.Attestations = append(r.forger.Withheld(pre, r.faulty), model.Attestations.Pack(pre)...)
				body.Attestations = body.Attestations[:min(len(body.Attestations), int(pre.Spec.MAX_ATTESTATIONS_ELECTRA))]
			}
			if pre.Version == ssz.Majorum && !r.dares("censor") {
				body.Aggregates = model.Chain.PackVotes(plan.Parent, pre)
			}
			for i := 0; pre.Version == ssz.Majorum && !r.stalls && i < len(r.withheld); i++ {
				if r.dares("votes in blocks") {
					body.Aggregates = append(body.Aggregates, *r.withheld[i])
				}
			}
		})
		if err != nil {
			return // its proposer is slashed, or geth has let that parent go
		}
		if r.random.IntN(4) == 0 && r.dares("invalid block") {
			block.StateRoot = r.junk()
		}
		root, signed := r.forger.Sign(block)
		encoded, delay := ssz.Encode(model.Spec.Wrap(signed)), 0
		if r.dares("late block") {
			delay = r.random.IntN(3 * ticksPerSlot)
		}
		r.note("a block on slot %d, %d phases late", plan.Parent.Slot, delay)
		r.in(delay, func() {
			r.toSome(func(node int) {
				if r.random.IntN(2) > 0 || !r.dares("blocks in answers") {
					r.peer.Send(node, gossip.BlockTopic, encoded)
					return
				}
				// What a node has asked for, it does not relay.
				head := pick(r.random, ssz.Checkpoint{Slot: slot, Root: root}, ssz.Checkpoint{})
				r.peer.Tell(node, Claim{Head: head, Justified: ssz.Checkpoint{Slot: slot}, Blocks: [][]byte{encoded}})
			})
		})
	}
}

// operate sends slashings of its own validators, of slots and versions on either side of the fork.
func (r *run) operate() {
	if len(r.faulty) == 0 || !r.dares("operations") {
		return
	}
	now, culprit := r.tick.Slot, pick(r.random, r.faulty...)
	slot := pick(r.random, now, 1000, 1000)
	slashing := r.forger.DoubleProposal(culprit, slot, pick(r.random, now, now, slot, 0))
	r.note("a proposer slashing of slot %d", slot)
	r.toSome(func(node int) { r.peer.Send(node, gossip.ProposerSlashingTopic, ssz.Encode(&slashing)) })

	epoch := r.net.Network.Spec.EpochOf(slot)
	data := ssz.AttestationData{Slot: pick(r.random, now, 0), Target: ssz.EpochCheckpoint{Epoch: epoch}}
	double := ssz.AttesterSlashing{Attestation1: r.forger.Attestation(data, culprit)}
	data.BeaconBlockRoot = r.junk()
	double.Attestation2 = r.forger.Attestation(data, culprit)
	r.toSome(func(node int) {
		r.peer.Send(node, gossip.AttesterSlashingTopic, ssz.Encode(r.net.Network.Spec.Wrap(&double)))
	})
}

// lie claims a chain, and answers with blocks and votes that do not bear it out.
func (r *run) lie(model *client.Client) {
	if !r.dares("lies") {
		return
	}
	checkpoint := func() ssz.Checkpoint {
		return ssz.Checkpoint{Slot: pick(r.random, 0, r.tick.Slot, r.tick.Slot+40, math.MaxUint64), Root: r.anyRoot(model)}
	}
	claim := Claim{Finalized: checkpoint(), Justified: checkpoint(), Head: checkpoint(), Certificates: model.Chain.Votes(r.tick.Slot)}
	if !r.stalls {
		claim.Certificates = append(claim.Certificates, r.withheld...)
	}
	if block, err := model.Chain.Block(model.Chain.Status().Head.Root); err == nil {
		claim.Blocks = [][]byte{ssz.Encode(model.Spec.Wrap(block))}
		block.Message.Slot, block.Message.ParentRoot = pick(r.random, block.Message.Slot, r.tick.Slot), r.anyRoot(model)
		forged := ssz.Encode(model.Spec.Wrap(block))
		claim.Blocks = append(claim.Blocks, forged, forged[:len(forged)/2])[r.random.IntN(3):]
		claim.Head.Root = pick(r.random, claim.Head.Root, ssz.HashTreeRoot(model.Spec.Wrap(&block.Message)))
	}
	if r.random.IntN(3) == 0 {
		unsigned := ssz.NewAggregate(ssz.VoteData{Slot: r.tick.Slot, Head: r.junk(), Target: ssz.Checkpoint{Slot: r.tick.Slot}}, 0, 1, 2)
		claim.Certificates = append(claim.Certificates, &unsigned)
	}
	if r.random.IntN(4) == 0 {
		claim.Context = pick(r.random, ssz.ForkDigest{1}, model.Gossip.Topic("", 0).Digest)
	}
	if junk := r.junk(); r.random.IntN(4) == 0 {
		claim.Metadata = binary.LittleEndian.AppendUint64(junk[:pick(r.random, 17, 17, 9)], pick[uint64](r.random, 0, 128, math.MaxUint64))
	}
	r.peer.Dialect = pick(r.random, Majorum, Majorum, Fulu, Released)
	r.note("a false status")
	r.toSome(func(node int) { r.peer.Tell(node, claim) })
}

// flood sends what is useless, or what gets its sender banned.
func (r *run) flood(model *client.Client) {
	if r.random.IntN(3) > 0 || !r.dares("flood") {
		return
	}
	topic := pick(r.random, gossip.AggregateTopic, gossip.AggregateTopic, gossip.BlockTopic, gossip.VoteSlashingTopic, gossip.ExitTopic)
	slot, count := pick(r.random, r.tick.Slot, r.tick.Slot+2, math.MaxUint64), 8
	if topic == gossip.AggregateTopic {
		count = 200
	}
	var messages [][]byte
	for range count {
		a := ssz.NewAggregate(ssz.VoteData{Slot: slot, Head: r.anyRoot(model), Target: ssz.Checkpoint{Slot: slot, Root: r.junk()}}, 0)
		a.Window = pick[uint64](r.random, 0, 0, 1<<52, math.MaxUint64)
		messages = append(messages, ssz.MustMarshal(&a))
	}
	r.note("a flood on %s", topic)
	r.toSome(func(node int) { r.peer.Send(node, topic, messages...) })
	if r.random.IntN(4) == 0 {
		r.note("topics that nobody has, and a message that unpacks to far more than its topic allows")
		r.toSome(func(node int) { r.peer.Clutter(node, r.junk()) })
	}
}
