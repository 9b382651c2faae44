package byzantine

import (
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/pool"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/ssz"
)

// vote casts the adversary's stake: with the honest or against them, in time or late, once or often.
func (r *run) vote(honest ssz.VoteData, model *client.Client) {
	if len(r.faulty) == 0 {
		return
	}
	if r.stalls {
		r.drip(honest)
		return
	}
	variants := []ssz.VoteData{honest}
	if r.dares("dissent") {
		variants[0] = r.vary(honest, model)
	}
	for r.random.IntN(3) == 0 && len(variants) < 4 && r.dares("equivocate") {
		variants = append(variants, r.vary(honest, model))
	}
	r.random.Shuffle(len(variants), func(i, j int) { variants[i], variants[j] = variants[j], variants[i] })
	for _, data := range variants {
		aggregates := r.forger.Aggregates(data, r.faulty)
		if r.dares("own pairs") {
			aggregates = r.forger.Pairs(data, r.faulty)
		}
		delay := 0
		if r.dares("late votes") {
			delay = pick(r.random, 3, 4, r.random.IntN(2*ticksPerSlot), r.random.IntN(12*ticksPerSlot))
			r.withheld = append(r.withheld[max(0, len(r.withheld)-32):], aggregates...)
		}
		if !r.dares("no votes") {
			r.release(delay, aggregates)
		}
	}
	r.note("%d different votes", len(variants))
}

func (r *run) vary(data ssz.VoteData, model *client.Client) ssz.VoteData {
	switch r.random.IntN(5) {
	case 0, 1:
		data.Head = r.anyRoot(model)
	case 2:
		data.Target.Root = r.anyRoot(model)
	case 3: // which surrounds its votes and attestations since
		data.Source = ssz.Checkpoint{Root: model.Chain.Genesis().Root}
	case 4: // as keys without a history do
		data.Source.Slot = data.Slot
	}
	return data
}

// release sends votes later: by gossip, or as certificates, which may be of any age.
func (r *run) release(delay int, aggregates []*ssz.Aggregate) {
	if len(aggregates) == 0 {
		return
	}
	r.in(delay, func() {
		asked := aggregates[0].Data.Slot+pool.VoteLifetime < r.tick.Slot || r.dares("votes as certificates")
		r.toSome(func(node int) {
			if asked {
				r.peer.Certify(node, aggregates...)
			} else {
				r.peer.Vote(node, aggregates...)
			}
		})
	})
}

// drip keeps an early slot's tally alive with one vote, and completes it when the others are about to expire, or have.
func (r *run) drip(data ssz.VoteData) {
	if data.Slot < 7 && r.random.IntN(2) == 0 {
		r.release((8+r.random.IntN(24))*ticksPerSlot, r.forger.Aggregates(data, r.faulty[:1]))
		r.release((30+r.random.IntN(8))*ticksPerSlot, r.forger.Aggregates(data, r.faulty[1:]))
	}
}

// overlap gets ahead of the crowd's aggregates with pairs of its single votes. It needs no stake.
func (r *run) overlap(data ssz.VoteData) {
	if large := r.options.Validators == largeRun; large && data.Slot == 4 || !large && r.dares("overlap") {
		r.note("%d overlapping pairs", len(r.crowd))
		pairs := r.forger.Pairs(data, r.crowd)
		for _, node := range r.reachable() {
			r.peer.Vote(node, pairs...)
		}
	}
}

// cancelKeys has two validators whose keys add up to zero cast the same vote, each for itself.
func (r *run) cancelKeys(data ssz.VoteData) {
	pair := pick(r.random, r.ghosts, r.faulty, r.faulty)
	if len(pair) < 2 || r.stalls || !r.dares("keys that cancel") {
		return
	}
	data.Head = r.junk()
	r.note("keys that cancel")
	for _, i := range pair[:2] {
		a, single := r.forger.Aggregate(data, i), r.dares("single votes")
		for _, node := range r.reachable() {
			if single {
				r.peer.Send(node, gossip.VoteTopic(a.Window), ssz.MustMarshal(&ssz.Vote{ValidatorIndex: i, Data: data, Signature: a.Signature}))
			} else {
				r.peer.Vote(node, a)
			}
		}
	}
}

// haunt has each validator without weight name two heads of its own, on the honest link.
func (r *run) haunt(data ssz.VoteData) {
	if many := len(r.ghosts) > 64; many && data.Slot != 3 || !many && !r.dares("junk heads") {
		return
	}
	var aggregates []*ssz.Aggregate
	for _, i := range slices.Concat(r.ghosts, r.ghosts) {
		data.Head = r.junk()
		aggregates = append(aggregates, r.forger.Aggregate(data, i))
	}
	r.note("%d junk heads", len(aggregates))
	r.toSome(func(node int) { r.peer.Vote(node, aggregates...) })
}
