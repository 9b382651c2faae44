package runner

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/majorum"
)

// replay is one node's run of a trace.
type replay struct {
	protocol   *majorum.Protocol
	validators uint64
	names      map[majorum.Root]string
	arrived    map[string]bool
	watch      *watch
}

func runTrace(text []byte) error {
	var t trace
	if err := json.Unmarshal(text, &t); err != nil {
		return err
	}
	if t.Kappa == nil || len(t.Steps) == 0 {
		return errors.New("a trace needs kappa, weights and steps")
	}
	var total uint64
	for _, weight := range t.Weights {
		total += weight
	}
	weights, err := majorum.NewWeights(t.Weights, total)
	if err != nil {
		return err
	}
	r := &replay{
		validators: uint64(len(t.Weights)), watch: newWatch(),
		names: map[majorum.Root]string{}, arrived: map[string]bool{"genesis": true},
	}
	settings := majorum.Config{Kappa: *t.Kappa, FinalizeBySource: t.FinalizeBySource}
	r.protocol = majorum.New(settings, majorum.Block{Root: r.root("genesis")}, 0, weights)
	for i, step := range t.Steps {
		if err := r.step(step); err != nil {
			return fmt.Errorf("step %d: %w", i, err)
		}
	}
	if t.Offenders == nil {
		return nil
	}
	return r.watch.compare(t.Offenders.DoubleVote, t.Offenders.SurroundVote)
}

func (r *replay) root(name string) majorum.Root {
	root := majorum.Root(sha256.Sum256([]byte(name)))
	r.names[root] = name
	return root
}

func (r *replay) checkpoint(c namedCheckpoint) majorum.Checkpoint {
	return majorum.Checkpoint{Root: r.root(c.block), Slot: c.slot}
}

func (r *replay) step(text json.RawMessage) error {
	var s traceStep
	if err := json.Unmarshal(text, &s); err != nil {
		return err
	}
	switch {
	case s.Block != nil:
		return r.block(*s.Block)
	case s.Vote != nil:
		aggregate, err := r.aggregate(*s.Vote)
		if err == nil {
			r.protocol.AddVotes(aggregate)
		}
		return err
	case s.Proposal != nil:
		return r.proposal(*s.Proposal)
	case s.Phase != nil:
		if err := r.phase(*s.Phase); err != nil {
			return fmt.Errorf("%s phase of slot %d: %w", s.Phase.Name, s.Phase.Slot, err)
		}
		return nil
	}
	return errors.New("neither a block, a vote, a proposal nor a phase")
}

func (r *replay) block(b traceBlock) error {
	err := r.protocol.AddBlock(majorum.Block{Root: r.root(b.Name), Parent: r.root(b.Parent), Slot: b.Slot})
	pruned := errors.Is(err, majorum.ErrUnknownParent) && r.arrived[b.Parent]
	if err != nil && !pruned {
		return fmt.Errorf("block %s: %w", b.Name, err)
	}
	r.arrived[b.Name] = true
	return nil
}

// aggregate also shows the votes to the slasher.
func (r *replay) aggregate(v traceVote) (majorum.Aggregate, error) {
	if len(v.Validators) > 0 && slices.Max(v.Validators) >= r.validators {
		return majorum.Aggregate{}, fmt.Errorf("validator %d votes, but there are %d weights", slices.Max(v.Validators), r.validators)
	}
	vote := majorum.Vote{Slot: v.Slot, Head: r.root(v.Head), Source: r.checkpoint(v.Source), Target: r.checkpoint(v.Target)}
	r.watch.add(vote, v.Validators)
	return majorum.Aggregate{Vote: vote, Validators: majorum.ValidatorsOf(v.Validators...)}, nil
}

func (r *replay) proposal(p traceProposal) error {
	proposal := majorum.Proposal{Slot: p.Slot, Block: r.root(p.Block), Confirmed: r.root(p.Confirmed), Justified: r.checkpoint(p.Justified)}
	for _, vote := range p.Certificate {
		aggregate, err := r.aggregate(vote)
		if err != nil {
			return err
		}
		proposal.Certificate = append(proposal.Certificate, aggregate)
	}
	r.protocol.AddProposal(proposal)
	return nil
}

func (r *replay) phase(p tracePhase) error {
	got, err := r.runPhase(p.Name, p.Slot)
	if err != nil {
		return err
	}
	var differences []error
	for _, key := range slices.Sorted(maps.Keys(p.Expect)) {
		value, known := got[key]
		if !known {
			return fmt.Errorf("%q is nothing that this phase gives", key)
		}
		differences = append(differences, expect(key, string(p.Expect[key]), value))
	}
	return errors.Join(differences...)
}

func (r *replay) runPhase(name string, slot majorum.Slot) (map[string]string, error) {
	show := func(c majorum.Checkpoint) string { return namedCheckpoint{r.names[c.Root], c.Slot}.String() }
	got, active := map[string]string{}, true
	switch name {
	case "propose":
		var plan majorum.Plan
		plan, active = r.protocol.Propose(slot)
		got["parent"], got["confirmed"], got["justified"] = r.names[plan.Parent], r.names[plan.Confirmed], show(plan.Justified)
	case "vote":
		var vote majorum.Vote
		vote, active = r.protocol.Vote(slot)
		got["head"], got["source"], got["target"] = r.names[vote.Head], show(vote.Source), show(vote.Target)
	case "confirm":
		r.protocol.FastConfirm(slot)
		got["justified"] = show(r.protocol.Status().GreatestJustified)
	case "merge":
		r.protocol.Merge(slot)
	default:
		return nil, errors.New("the phases are propose, vote, confirm and merge")
	}
	if !active {
		for key := range got {
			got[key] = "nothing, as the node is not active"
		}
	}
	status := r.protocol.Status()
	got["available"], got["finalized"] = r.names[status.Available.Root], r.names[status.Finalized.Root]
	got["frozen_chain"], got["frozen_justified"] = r.names[status.FrozenChain.Root], show(status.FrozenJustified)
	return got, nil
}
