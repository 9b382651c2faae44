// Package trace writes what one simulated node received and decided as a vector.
package trace

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/network"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/protocol"
)

// Write has play make one run of a protocol, and writes the trace of a node.
func Write(out io.Writer, p *protocol.Protocol, node int, play func(*protocol.Protocol, func(*network.World) error) error) error {
	r, recorded := new(recorder), *p
	recorded.Start = func(e *protocol.Env) protocol.Rules {
		rules := p.Start(e)
		newNode := rules.NewNode
		rules.NewNode = func(i int) protocol.Node {
			if i != node {
				return newNode(i)
			}
			r.Node = newNode(i)
			return r
		}
		return rules
	}
	if err := play(&recorded, func(w *network.World) error {
		if r.world = w; r.Node != nil {
			return nil
		}
		var honest []int
		for i := range w.Nodes {
			if w.Nodes[i].Honest {
				honest = append(honest, i)
			}
		}
		return fmt.Errorf("node %d has no trace; the honest nodes are %v", node, honest)
	}); err != nil {
		return err
	}

	w := r.world
	head, err := json.Marshal(object{
		"description":        fmt.Sprintf("Node %d of the scenario %s, seed %d.", node, w.Scenario.Name, w.Seed),
		"kappa":              w.Kappa,
		"finalize_by_source": w.FinalizeBySource,
		"weights":            w.Stakes,
		"offenders":          offenders(w, node),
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
func offenders(w *network.World, node int) object {
	slashing := history.NewSlashing(len(w.Nodes))
	for slot := range w.Slots {
		slashing.AddSlot(w.Received(node, slot))
	}
	double, surround := []uint64{}, []uint64{}
	for i, offences := range slashing.Offences {
		for v := range uint64(w.Nodes[i].Validators) {
			if offences.Double {
				double = append(double, uint64(w.Nodes[i].FirstValidator)+v)
			}
			if offences.Surround {
				surround = append(surround, uint64(w.Nodes[i].FirstValidator)+v)
			}
		}
	}
	return object{"double_vote": double, "surround_vote": surround}
}

// recorder notes each call to a protocol as a step of a trace.
type recorder struct {
	protocol.Node
	world *network.World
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
	return r.Node.AddBlock(b)
}

func (r *recorder) AddVotes(a majorum.Aggregate) {
	r.steps = append(r.steps, object{"vote": r.aggregate(a)})
	r.Node.AddVotes(a)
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
	r.Node.AddProposal(p)
}

func (r *recorder) Propose(t majorum.Slot) (majorum.Plan, bool) {
	plan, active := r.Node.Propose(t)
	if active && r.world.Now() == network.At(t, network.Propose) { // the adversary may ask at any time
		r.phase("propose", t, object{
			"parent": r.name(plan.Parent), "confirmed": r.name(plan.Confirmed), "justified": r.checkpoint(plan.Justified),
		})
	}
	return plan, active
}

func (r *recorder) Vote(t majorum.Slot) (majorum.Vote, bool) {
	vote, active := r.Node.Vote(t)
	if s := r.Status(); active {
		r.phase("vote", t, object{
			"head": r.name(vote.Head), "source": r.checkpoint(vote.Source), "target": r.checkpoint(vote.Target),
			"available": r.name(s.Available.Root), "finalized": r.name(s.Finalized.Root),
		})
	}
	return vote, active
}

func (r *recorder) FastConfirm(t majorum.Slot) {
	r.Node.FastConfirm(t)
	s := r.Status()
	r.phase("confirm", t, object{
		"available": r.name(s.Available.Root), "finalized": r.name(s.Finalized.Root), "justified": r.checkpoint(s.GreatestJustified),
	})
}

func (r *recorder) Merge(t majorum.Slot) {
	r.Node.Merge(t)
	s := r.Status()
	r.phase("merge", t, object{"frozen_chain": r.name(s.FrozenChain.Root), "frozen_justified": r.checkpoint(s.FrozenJustified)})
}
