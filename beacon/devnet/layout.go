package devnet

import (
	"cmp"
	"fmt"
)

const (
	maxNodes = 64
	// crowdAbove is the most validators that the nodes run themselves.
	crowdAbove = 1 << 14
	// Beside a crowd, each node runs this many.
	ownBesideCrowd = 64
)

// layout says who holds which keys. It is fixed for a data directory, since each
// node's slashing protection knows its own keys only.
type layout struct {
	Nodes []share `json:"nodes"`
	// Crowd is the number of validators, after the nodes', that a load generator runs.
	Crowd uint64 `json:"crowd"`
}

type share struct {
	Name  string `json:"name"`
	First uint64 `json:"first"`
	Count uint64 `json:"count"`
	// Group is the node's in a scenario. Twin numbers the nodes that share an attacker's keys.
	Group string `json:"group,omitempty"`
	Twin  int    `json:"twin,omitempty"`
}

func (l layout) validators() (count uint64) {
	for _, node := range l.Nodes {
		count = max(count, node.First+node.Count)
	}
	return count + l.Crowd
}

func (l layout) check(keys uint64) error {
	next := uint64(0)
	for _, node := range l.Nodes {
		if node.First > keys || node.Count > keys-node.First {
			return fmt.Errorf("it gives %s keys that the network does not have", node.Name)
		} else if node.Twin == 0 && node.First != next {
			return fmt.Errorf("the keys of %s begin at %d, not at %d where the others end; two nodes with one key would be slashed", node.Name, node.First, next)
		}
		next = node.First + node.Count
	}
	if len(l.Nodes) == 0 || l.Crowd != keys-next {
		return fmt.Errorf("its nodes and its crowd do not add up to the network's %d keys", keys)
	}
	return nil
}

func evenLayout(nodes int, validators uint64) (l layout, err error) {
	if validators > crowdAbove {
		nodes = cmp.Or(nodes, 1)
		l.Crowd, validators = validators-uint64(nodes)*ownBesideCrowd, uint64(nodes)*ownBesideCrowd
	}
	if nodes = cmp.Or(nodes, 4); nodes < 1 || nodes > maxNodes {
		return l, fmt.Errorf("a devnet has 1 to %d nodes, not %d", maxNodes, nodes)
	}
	l.Nodes = spread(0, validators, nodes)
	for i := range l.Nodes {
		l.Nodes[i].Name = fmt.Sprint("node ", i)
	}
	return l, nil
}

// spread shares validators out evenly, the first nodes getting the larger shares.
func spread(first, validators uint64, nodes int) []share {
	shares, n := make([]share, nodes), uint64(nodes)
	for i := range n {
		from, to := (i*validators+n-1)/n, ((i+1)*validators+n-1)/n
		shares[i] = share{First: first + from, Count: to - from}
	}
	return shares
}
