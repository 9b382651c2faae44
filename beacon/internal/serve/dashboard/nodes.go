package dashboard

import (
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/serve/tally"
	"github.com/majorum-consensus/majorum/ssz"
)

// Cluster runs a devnet's nodes, by number.
type Cluster interface {
	// Nodes has nil for one that is stopped.
	Nodes() []*client.Client
	// Side is the same for nodes that can reach each other.
	Side(node int) int
	Partition(sides ...[]int)
}

// Devnet is the nodes that run beside the one that serves the page.
type Devnet struct {
	Cluster Cluster
	// Names has one for each node.
	Names []string
	// Scripted is set while a scenario sets the faults, and so no visitor may.
	Scripted bool
}

// Node is a row of the page's table of nodes.
type Node struct {
	Name string `json:"name"`
	// Stake is a fraction of the total.
	Stake     float64  `json:"stake"`
	Asleep    bool     `json:"asleep"`
	Side      int      `json:"side,string"`
	Peers     int      `json:"peers,string"`
	Head      ssz.Slot `json:"head_slot"`
	Finalized ssz.Slot `json:"finalized_slot"`
}

// Nodes describes the devnet's nodes, by number.
func (d *Devnet) Nodes() []Node {
	nodes := make([]Node, len(d.Names))
	for i, running := range d.Cluster.Nodes()[:len(nodes)] {
		if running != nil {
			nodes[i] = describeNode(running)
		}
		nodes[i].Name, nodes[i].Side = d.Names[i], d.Cluster.Side(i)
	}
	return nodes
}

func describeNode(c *client.Client) Node {
	status, st := c.Chain.Status(), c.Chain.HeadState()
	scales := tally.ScalesAt(st, st.Slot)
	var stake ssz.Gwei
	for _, i := range c.Validators() {
		stake += scales.Of(i)
	}
	return Node{
		Name: "this node", Stake: scales.Share(stake), Asleep: c.Duties.Faults.Asleep.Load(),
		Peers: len(c.Host.Peers()), Head: status.Head.Slot, Finalized: status.Finalized.Slot,
	}
}
