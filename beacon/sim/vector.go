package sim

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
)

// WriteVector makes the run of o.Seed, and writes all that one honest node
// received and decided as a trace that `majorum spectest` can replay.
func WriteVector(ctx context.Context, out io.Writer, s *Scenario, o Options, node int) error {
	if err := s.Validate(); err != nil {
		return err
	}
	w, err := newWorld(s, o)
	if err != nil {
		return err
	}
	if !slices.Contains(w.honest, node) {
		return fmt.Errorf("node %d has no trace; the honest nodes are %v", node, w.honest)
	}
	r := &recorder{protocol: w.nodes[node].protocol, world: w}
	w.nodes[node].protocol = r
	if err := w.play(ctx); err != nil {
		return err
	}

	head, err := json.Marshal(object{
		"description":        fmt.Sprintf("Node %d of the scenario %s, seed %d.", node, s.Name, o.Seed),
		"kappa":              w.Kappa,
		"finalize_by_source": w.FinalizeBySource,
		"weights":            w.scenario.weights(),
		"offenders":          w.offenders(node),
	})
	if err != nil {
		return err
	}
	steps := make([][]byte, len(r.steps)) // one to a line
	for i, step := range r.steps {
		if steps[i], err = json.Marshal(step); err != nil {
			return err
		}
	}
	_, err = fmt.Fprintf(out, "%s,\n\"steps\":[\n%s\n]}\n", head[:len(head)-1], bytes.Join(steps, []byte(",\n")))
	return err
}

// object is a JSON object that is only ever written.
type object map[string]any

// offenders returns the validators that the votes received by a node convict.
func (w *world) offenders(node int) object {
	slashing := history.NewSlashing(len(w.Nodes))
	for _, messages := range w.votes {
		var votes []history.Vote
		for _, m := range messages {
			if m.arrival[node] == received {
				votes = append(votes, history.Vote{Vote: m.aggregate.Vote, Node: m.from})
			}
		}
		slashing.AddSlot(votes)
	}
	double, surround := []uint64{}, []uint64{}
	for i, offences := range slashing.Offences {
		if offences.Double {
			double = slices.AppendSeq(double, w.nodes[i].validators.All())
		}
		if offences.Surround {
			surround = slices.AppendSeq(surround, w.nodes[i].validators.All())
		}
	}
	return object{"double_vote": double, "surround_vote": surround}
}

// recorder notes each call to a protocol as a step of a trace.
type recorder struct {
	protocol
	world *world
	steps []object
}

func (r *recorder) name(root majorum.Root) string {
	if id, exists := r.world.IDs[root]; exists {
		return r.world.Name(id)
	}
	return root.String()
}

func (r *recorder) checkpoint(c majorum.Checkpoint) [2]any { return [2]any{r.name(c.Root), c.Slot} }

func (r *recorder) aggregate(a majorum.Aggregate) object {
	return object{
		"slot": a.Slot, "head": r.name(a.Head), "source": r.checkpoint(a.Source), "target": r.checkpoint(a.Target),
		"validators": slices.Collect(a.Validators.All()),
	}
}

func (r *recorder) phase(name string, t majorum.Slot, expect object) {
	r.steps = append(r.steps, object{"phase": object{"name": name, "slot": t, "expect": expect}})
}

func (r *recorder) AddBlock(b majorum.Block) error {
	r.steps = append(r.steps, object{"block": object{"name": r.name(b.Root), "parent": r.name(b.Parent), "slot": b.Slot}})
	return r.protocol.AddBlock(b)
}

func (r *recorder) AddVotes(a majorum.Aggregate) {
	r.steps = append(r.steps, object{"vote": r.aggregate(a)})
	r.protocol.AddVotes(a)
}

func (r *recorder) AddProposal(p majorum.Proposal) {
	certificate := []object{}
	for _, a := range p.Certificate {
		certificate = append(certificate, r.aggregate(a))
	}
	r.steps = append(r.steps, object{"proposal": object{
		"slot": p.Slot, "block": r.name(p.Block), "confirmed": r.name(p.Confirmed),
		"certificate": certificate, "justified": r.checkpoint(p.Justified),
	}})
	r.protocol.AddProposal(p)
}

func (r *recorder) Propose(t majorum.Slot) (majorum.Plan, bool) {
	plan, active := r.protocol.Propose(t)
	if active && r.world.now == At(t, Propose) { // the adversary may ask at any time
		r.phase("propose", t, object{
			"parent": r.name(plan.Parent), "confirmed": r.name(plan.Confirmed), "justified": r.checkpoint(plan.Justified),
		})
	}
	return plan, active
}

func (r *recorder) Vote(t majorum.Slot) (majorum.Vote, bool) {
	vote, active := r.protocol.Vote(t)
	if s := r.Status(); active {
		r.phase("vote", t, object{
			"head": r.name(vote.Head), "source": r.checkpoint(vote.Source), "target": r.checkpoint(vote.Target),
			"available": r.name(s.Available.Root), "finalized": r.name(s.Finalized.Root),
		})
	}
	return vote, active
}

func (r *recorder) FastConfirm(t majorum.Slot) {
	r.protocol.FastConfirm(t)
	s := r.Status()
	r.phase("confirm", t, object{
		"available": r.name(s.Available.Root), "finalized": r.name(s.Finalized.Root), "justified": r.checkpoint(s.GreatestJustified),
	})
}

func (r *recorder) Merge(t majorum.Slot) {
	r.protocol.Merge(t)
	s := r.Status()
	r.phase("merge", t, object{"frozen_chain": r.name(s.FrozenChain.Root), "frozen_justified": r.checkpoint(s.FrozenJustified)})
}
