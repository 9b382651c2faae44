package majorum

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// randomRun feeds the core and the twin the same unruly inputs. Its only
// restraint is that over two thirds of the weight are not slashable, and vote
// from sources that are justified in some view.
type randomRun struct {
	*rand.Rand
	t       *testing.T
	seed    uint64
	reached map[string]int
	core    *Protocol
	twin    *twin

	validators []uint64
	slashable  map[uint64]bool
	lastSource map[uint64]Checkpoint
	noise      float64

	world   *twin // sees every message as it is sent
	sent    []Aggregate
	pending map[int][]func() // by the phase before which they arrive
	phase   int
}

func newRandomRun(t *testing.T, seed uint64, reached map[string]int) *randomRun {
	r := &randomRun{
		Rand: rand.New(rand.NewPCG(seed, 0)), t: t, seed: seed, reached: reached,
		slashable: map[uint64]bool{}, lastSource: map[uint64]Checkpoint{}, pending: map[int][]func(){},
	}
	r.noise = 0.02 + 0.2*r.Float64()
	stride, heaviest := pick(r, []uint64{1, 1, 1, 63, 700}), pick(r, []uint64{1, 3, 2048})
	weights := make([]uint64, (3+r.Uint64N(7))*stride)
	for v := uint64(0); v < uint64(len(weights)); v += stride {
		r.validators, weights[v] = append(r.validators, v), 1+r.Uint64N(heaviest)
	}
	var faulty uint64
	for _, v := range r.validators {
		if 3*(faulty+weights[v]) < sum(weights) {
			faulty, r.slashable[v] = faulty+weights[v], true
		}
	}
	cfg := Config{Kappa: Slot(2 + r.IntN(5)), FinalizeBySource: seed%2 == 1}
	r.core, r.twin = New(cfg, Block{}, 0, weigh(t, weights...)), newTwin(cfg, weights)
	r.world = newTwin(cfg, weights)
	return r
}

func pick[T any](r *randomRun, from []T) T { return from[r.IntN(len(from))] }

func (r *randomRun) odd() bool { return r.Float64() < r.noise }

func (r *randomRun) recentBlock() Root {
	return pick(r, r.world.view.blocks[max(0, len(r.world.view.blocks)-6):]).Root
}

func (r *randomRun) recentCheckpoint() Checkpoint {
	if len(r.sent) == 0 {
		return Checkpoint{}
	}
	return pick(r, r.sent[max(0, len(r.sent)-20):]).Target
}

func (r *randomRun) send(arrive func()) {
	at := r.phase + 1
	if r.odd() {
		at += 1 + r.IntN(pick(r, []int{3, 3, 16}))
	}
	r.pending[at] = append(r.pending[at], arrive)
}

func (r *randomRun) nextPhase() {
	r.phase++
	due := r.pending[r.phase]
	r.Shuffle(len(due), func(i, j int) { due[i], due[j] = due[j], due[i] })
	for _, arrive := range due {
		arrive()
	}
}

func (r *randomRun) addChain(root Root) {
	for _, b := range slices.Backward(r.world.view.chain(root)) {
		if slices.Contains(r.twin.view.blocks, b) {
			continue
		}
		r.twin.view.blocks = append(r.twin.view.blocks, b)
		if err := r.core.AddBlock(b); err != nil {
			r.reached["dropped a block"]++
			same(r, "a dropped block extends the finalized one", r.world.view.extends(b.Root, r.twin.finalized), false)
		}
	}
}

func (r *randomRun) sendProposal(t Slot, plan Plan) {
	if r.odd() {
		plan.Parent = r.recentBlock()
	}
	if r.odd() {
		plan.Confirmed = pick(r, []Root{plan.Parent, plan.Justified.Root, r.recentBlock()})
	}
	if r.odd() {
		plan.Justified = r.recentCheckpoint()
	}
	b := Block{Root: Root{byte(r.Uint32()), byte(len(r.world.view.blocks))}, Parent: plan.Parent, Slot: t}
	if r.IntN(50) == 0 {
		b.Slot++
	}
	if r.world.view.slot(b.Parent) >= b.Slot {
		return
	}
	r.world.view.blocks = append(r.world.view.blocks, b)
	p := Proposal{Slot: t, Block: b.Root, Confirmed: plan.Confirmed, Justified: plan.Justified}
	for _, a := range r.sent {
		if a.Slot == t-1 && !r.odd() || a.Slot == t-2 && r.odd() {
			p.Certificate = append(p.Certificate, a)
		}
	}
	r.send(func() { r.addChain(b.Root); r.core.AddProposal(p); r.twin.addProposal(p) })
}

func (r *randomRun) mutate(vote Vote) Vote {
	switch r.IntN(6) {
	case 0:
		vote.Source = r.recentCheckpoint()
	case 1, 2:
		vote.Target.Root = r.recentBlock()
	case 3:
		vote.Head = Root{31: 1} // never arrives
	default:
		vote.Head = r.recentBlock()
	}
	return vote
}

func (r *randomRun) sendVotes(usual Vote) {
	rival := r.mutate(usual)
	justified, _, _ := r.world.finality()
	rivalShare, absentShare := pick(r, []float64{0, 0, 0, 0.5, 0.9}), pick(r, []float64{0, 0, 0, 0.3, 0.7})
	for _, v := range r.validators {
		vote := usual
		if r.Float64() < rivalShare {
			vote = rival
		}
		if r.Float64() < absentShare || !r.slashable[v] && (vote.Source.Slot < r.lastSource[v].Slot || !justified[vote.Source]) {
			continue
		}
		r.lastSource[v] = vote.Source
		r.sendAggregate(vote, v)
		for r.slashable[v] && r.IntN(3) == 0 {
			other := pick(r, []Vote{usual, rival, r.mutate(vote)})
			if r.odd() {
				other.Slot++
				other.Target.Slot++
			}
			r.sendAggregate(other, v)
		}
	}
}

// sendAggregate adds some earlier senders of the same vote, so that aggregates overlap.
func (r *randomRun) sendAggregate(vote Vote, validator uint64) {
	signers := []uint64{validator}
	for _, a := range r.sent {
		if a.Vote == vote && r.odd() {
			signers = slices.AppendSeq(signers, a.Validators.All())
		}
	}
	a := Aggregate{vote, ValidatorsOf(signers...)}
	r.sent = append(r.sent, a)
	r.world.addVotes(a)
	r.send(func() { r.core.AddVotes(a); r.twin.addVotes(a) })
}
