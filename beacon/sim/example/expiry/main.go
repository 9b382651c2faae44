// Command expiry is a protocol of your own in one file: Majorum, with votes that
// expire after η slots instead of one, as in the 3SF paper (arXiv 2411.00558).
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"maps"
	"os"
	"slices"
	"text/tabwriter"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim"
)

// node leaves finality, fast confirmation and the frozen chain to Majorum, and
// replaces the fork choice and what follows from it.
type node struct {
	sim.Node
	setup         sim.Setup
	eta           majorum.Slot
	blocks        map[majorum.Root]majorum.Block
	proposed      []majorum.Block
	votes, frozen map[ballot]majorum.Root
	equivocated   map[ballot]bool
	available     majorum.Block
}

type ballot struct {
	validator uint64
	slot      majorum.Slot
}

func expiring(eta majorum.Slot) *sim.Variant {
	return &sim.Variant{Name: fmt.Sprint("eta-", eta), New: func(s sim.Setup) sim.Node {
		return &node{
			Node: majorum.New(s.Config, majorum.Block{}, 0, s.Weights), setup: s, eta: eta,
			blocks: map[majorum.Root]majorum.Block{{}: {}}, votes: map[ballot]majorum.Root{}, equivocated: map[ballot]bool{},
		}
	}}
}

func (n *node) AddBlock(b majorum.Block) error {
	n.blocks[b.Root] = b
	return n.Node.AddBlock(b)
}

func (n *node) AddVotes(a majorum.Aggregate) {
	n.Node.AddVotes(a)
	n.note(a)
}

func (n *node) AddProposal(p majorum.Proposal) {
	n.Node.AddProposal(p)
	n.proposed = append(n.proposed, n.blocks[p.Block])
	for _, a := range p.Certificate {
		n.note(a)
	}
}

func (n *node) note(a majorum.Aggregate) {
	for validator := range a.Validators.All() {
		at := ballot{validator, a.Slot}
		if head, voted := n.votes[at]; !voted {
			n.votes[at] = a.Head
		} else if head != a.Head {
			n.equivocated[at] = true
		}
	}
}

func (n *node) prefix(b majorum.Block, slot majorum.Slot) majorum.Block {
	for b.Slot > slot {
		b = n.blocks[b.Parent]
	}
	return b
}

func (n *node) extends(b, prefix majorum.Block) bool {
	return n.prefix(b, prefix.Slot).Root == prefix.Root
}

// mfc is the majority fork choice over each validator's latest vote of the last η slots.
func (n *node) mfc(earlier map[ballot]majorum.Root, base majorum.Block, t majorum.Slot) majorum.Block {
	var senders uint64
	direct := map[majorum.Block]uint64{}
	for validator, stake := range n.setup.Stakes {
		for age := majorum.Slot(1); age <= min(n.eta, t); age++ {
			at := ballot{uint64(validator), t - age}
			if _, voted := n.votes[at]; !voted {
				continue
			}
			senders += stake
			root, inBoth := earlier[at]
			if head, known := n.blocks[root]; inBoth && known && head.Slot <= at.slot && !n.equivocated[at] {
				direct[head] += stake
			}
			break
		}
	}
	support, longest := map[majorum.Block]uint64{}, base
	for head, stake := range direct {
		for b := head; b.Slot > base.Slot; b = n.blocks[b.Parent] {
			if support[b] += stake; 2*support[b] > senders && b.Slot > longest.Slot && n.extends(b, base) {
				longest = b
			}
		}
	}
	return longest
}

func (n *node) Propose(t majorum.Slot) (majorum.Plan, bool) {
	plan, active := n.Node.Propose(t)
	plan.Parent = n.mfc(n.votes, n.blocks[plan.Confirmed], t).Root
	return plan, active
}

func (n *node) Vote(t majorum.Slot) (majorum.Vote, bool) {
	vote, active := n.Node.Vote(t)
	if !active {
		return vote, false
	}
	canonical := n.mfc(n.frozen, n.blocks[n.Node.Status().FrozenChain.Root], t)
	before := n.available
	n.available = n.blocks[vote.Source.Root]
	for _, b := range []majorum.Block{before, n.prefix(canonical, t-min(t, n.setup.Config.Kappa))} {
		if n.extends(canonical, b) && b.Slot > n.available.Slot {
			n.available = b
		}
	}
	if vote.Source.Slot == t-1 {
		vote.Target.Root = n.available.Root
	}
	vote.Head = canonical.Root
	if at := slices.IndexFunc(n.proposed, func(b majorum.Block) bool { return b.Slot == t && n.extends(b, canonical) }); at >= 0 {
		vote.Head = n.proposed[at].Root
	}
	return vote, true
}

func (n *node) FastConfirm(t majorum.Slot) {
	n.Node.FastConfirm(t)
	if next, _ := n.Node.Propose(t + 1); !n.extends(n.available, n.blocks[next.Confirmed]) {
		n.available = n.blocks[next.Confirmed]
	}
}

func (n *node) Merge(t majorum.Slot) {
	n.Node.Merge(t)
	maps.DeleteFunc(n.votes, func(at ballot, _ majorum.Root) bool { return at.slot+n.eta <= t })
	n.frozen, n.proposed = maps.Clone(n.votes), nil
}

func (n *node) Status() majorum.Status {
	status := n.Node.Status()
	status.Available = n.available
	return status
}

// study runs each η on two scenarios. In silent-slot a slot's votes are lost during
// a stall. In mass-sleep most of the stake falls asleep at once.
func study(ctx context.Context, out io.Writer) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "scenario\tη\tdeepest reorg\thonest blocks kept\tviolations")
	for _, name := range []string{"silent-slot", "mass-sleep"} {
		scenario, err := sim.Load(name)
		if err != nil {
			return err
		}
		for _, eta := range []majorum.Slot{1, 2, 4, 8} {
			s, err := sim.Run(ctx, scenario, sim.Options{Seed: 1, Runs: 20, Variant: expiring(eta)})
			if err != nil {
				return err
			}
			fmt.Fprintf(table, "%s\t%d\t%d slots\t%d of %d\t%d\n", name, eta, s.DeepestReorg, s.Blocks.Available, s.Blocks.Proposed, s.Violations)
		}
	}
	return table.Flush()
}

func main() {
	if err := study(context.Background(), os.Stdout); err != nil {
		log.Fatal(err)
	}
}
