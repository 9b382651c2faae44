package dashboard

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/serve/tally"
	"github.com/majorum-consensus/majorum/ssz"
)

// window is how many slots a snapshot covers. The node keeps votes for longer.
const window = 24

// Snapshot is all that the page draws. The page is its only reader, so its form may change.
type Snapshot struct {
	Network string `json:"network"`
	Agent   string `json:"agent"`
	// Elapsed is the time since genesis. It and SlotTime are in milliseconds.
	Elapsed  int64  `json:"elapsed"`
	SlotTime int64  `json:"slotTime"`
	ForkSlot uint64 `json:"forkSlot"`
	// FinalCheckpoint is the slot of the finalized checkpoint, which moves on through empty slots too.
	FinalCheckpoint uint64 `json:"finalCheckpoint"`
	Syncing         bool   `json:"syncing"`
	Halted          string `json:"halted"`
	// Tips has the slot of the newest block in each stage.
	Tips   map[string]uint64 `json:"tips"`
	Blocks []block           `json:"blocks"`
	Votes  []slotVotes       `json:"votes"`
	Nodes  []Node            `json:"nodes"`
	Peers  []peer            `json:"peers"`
	// Controls is "on", "scripted", or empty on a node that is no devnet.
	Controls string `json:"controls"`
}

type block struct {
	Root         ssz.Root `json:"root"`
	Parent       ssz.Root `json:"parent"`
	Slot         uint64   `json:"slot"`
	Stage        string   `json:"stage"`
	Canonical    bool     `json:"canonical"`
	Proposer     uint64   `json:"proposer"`
	Graffiti     string   `json:"graffiti"`
	Transactions int      `json:"transactions"`
}

type slotVotes struct {
	Slot  uint64  `json:"slot"`
	Share float64 `json:"share"`
	Links []link  `json:"links"`
	// settled is set once a slot is over. Votes that come later, as after a partition, would hide why it stalled.
	settled bool
}

type link struct {
	Source        ssz.Root `json:"source"`
	Target        ssz.Root `json:"target"`
	Share         float64  `json:"share"`
	Supermajority bool     `json:"supermajority"`
}

type peer struct {
	ID    string `json:"id"`
	Agent string `json:"agent"`
}

// View takes snapshots of a node. It works only when it is asked, and is safe for concurrent use.
type View struct {
	node   *client.Client
	devnet *Devnet

	mu sync.Mutex
	// seen keeps the blocks that lost, which the chain forgets.
	seen    map[ssz.Root]chain.Summary
	weighed map[ssz.Slot]slotVotes
}

// NewView returns the view of a node. devnet is nil unless the node is the first of one.
func NewView(node *client.Client, devnet *Devnet) *View {
	return &View{node: node, devnet: devnet, seen: map[ssz.Root]chain.Summary{}, weighed: map[ssz.Slot]slotVotes{}}
}

// Snapshot returns the present.
func (v *View) Snapshot() (*Snapshot, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	node, status, now := v.node, v.node.Chain.Status(), v.node.Time.Slot()
	first := now - min(now, window-1)
	s := &Snapshot{
		Network: node.Spec.CONFIG_NAME, Agent: client.Agent(), Syncing: status.Syncing,
		Elapsed: node.Time.Now().Sub(node.Time.Genesis).Milliseconds(), SlotTime: node.Time.SlotTime.Milliseconds(),
		ForkSlot: uint64(node.Spec.FirstSlot(node.Spec.MajorumForkEpoch)), FinalCheckpoint: uint64(status.FinalizedCheckpoint.Slot),
		Tips: map[string]uint64{
			"proposed": uint64(status.Highest), "confirmed": uint64(status.Available.Slot),
			"justified": uint64(status.Justified.Slot), "finalized": uint64(status.Finalized.Slot),
		},
		Votes: v.votes(first, now), Peers: []peer{},
	}
	if status.Halted != nil {
		s.Halted = status.Halted.Error()
	}
	for _, p := range node.Host.Peers() {
		s.Peers = append(s.Peers, peer{p.ID.String(), p.Agent[:min(len(p.Agent), 120)]})
	}
	switch {
	case v.devnet == nil:
		s.Nodes = []Node{describeNode(node)}
	case v.devnet.Scripted:
		s.Nodes, s.Controls = v.devnet.Nodes(), "scripted"
	default:
		s.Nodes, s.Controls = v.devnet.Nodes(), "on"
	}
	err := v.gather(first)
	s.Blocks = v.blocks(status)
	return s, err
}

// gather takes in the blocks from a slot on: on a devnet also those beyond a partition.
func (v *View) gather(first ssz.Slot) error {
	nodes := []*client.Client{v.node}
	if v.devnet != nil {
		nodes = v.devnet.Cluster.Nodes()
	}
	recent := []chain.Summary{v.node.Chain.Genesis()}
	for _, node := range nodes {
		if node != nil {
			recent = append(recent, node.Chain.Tree()...)
		}
	}
	for _, b := range recent {
		v.seen[b.Root] = b
	}
	maps.DeleteFunc(v.seen, func(_ ssz.Root, b chain.Summary) bool { return b.Slot < first })
	refs, err := v.node.Chain.Canonical(first, window)
	for _, ref := range refs {
		if _, known := v.seen[ref.Root]; known {
			continue
		} else if signed, err := v.node.Chain.Block(ref.Root); err == nil { // or finality has just pruned it
			b := &signed.Message
			v.seen[ref.Root] = chain.Summary{
				Root: ref.Root, Parent: b.ParentRoot, Slot: b.Slot, Proposer: b.ProposerIndex,
				Graffiti: b.Body.Graffiti, Transactions: len(b.Body.ExecutionPayload.Transactions),
			}
		}
	}
	return err
}

func (v *View) ancestry(tip chain.Summary) map[ssz.Root]bool {
	roots := map[ssz.Root]bool{}
	for b, known := v.seen[tip.Root]; known; b, known = v.seen[b.Parent] {
		roots[b.Root] = true
	}
	return roots
}

// blocks gives each block the stage that it has for this node.
func (v *View) blocks(status chain.Status) []block {
	finalized, justified, confirmed, canonical := v.ancestry(status.Finalized), v.ancestry(status.Justified), v.ancestry(status.Available), v.ancestry(status.Head)
	blocks, dropped := []block{}, map[ssz.Root]bool{}
	for _, b := range slices.SortedFunc(maps.Values(v.seen), func(a, b chain.Summary) int {
		return cmp.Or(cmp.Compare(a.Slot, b.Slot), slices.Compare(a.Root[:], b.Root[:]))
	}) {
		stage := "proposed"
		switch {
		case finalized[b.Root]:
			stage = "finalized"
		case justified[b.Root]:
			stage = "justified"
		case confirmed[b.Root]:
			stage = "confirmed"
		case b.Slot <= status.Finalized.Slot || dropped[b.Parent] || finalized[b.Parent] && b.Parent != status.Finalized.Root:
			stage, dropped[b.Root] = "dropped", true
		}
		graffiti := strings.TrimRight(string(b.Graffiti[:]), "\x00")
		blocks = append(blocks, block{b.Root, b.Parent, uint64(b.Slot), stage, canonical[b.Root], uint64(b.Proposer), graffiti, b.Transactions})
	}
	return blocks
}

func (v *View) votes(first, last ssz.Slot) (all []slotVotes) {
	maps.DeleteFunc(v.weighed, func(slot ssz.Slot, _ slotVotes) bool { return slot < first })
	for slot := first; slot <= last; slot++ {
		if !v.weighed[slot].settled {
			aggregates, scales := v.node.Chain.Votes(slot), tally.ScalesAt(v.node.Chain.HeadState(), slot)
			votes := slotVotes{Slot: uint64(slot), Share: scales.Share(scales.Weigh(aggregates)), Links: []link{}, settled: slot < last}
			for _, l := range scales.Links(aggregates) {
				votes.Links = append(votes.Links, link{l.Source.Root, l.Target.Root, scales.Share(l.Weight), l.Supermajority})
			}
			v.weighed[slot] = votes
		}
		all = append(all, v.weighed[slot])
	}
	return all
}
