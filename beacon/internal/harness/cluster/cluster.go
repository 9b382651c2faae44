// Package cluster runs several nodes in one process, each with its own sockets,
// geth and data directory, and does to them what a network can.
package cluster

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"sync"

	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/p2p"
)

// Cluster is safe for concurrent use. Nodes are numbered from 0.
type Cluster struct {
	dir  string
	life context.Context
	fail context.CancelCauseFunc

	mu      sync.Mutex
	members []member
	// sides gives each node's side of a partition; absent ones are on side 0.
	sides map[int]int
}

type member struct {
	cfg    client.Config
	id     p2p.PeerID
	client *client.Client // nil while stopped
}

// New returns a cluster without nodes, which keeps their data directories in dir.
func New(dir string) *Cluster {
	c := &Cluster{dir: dir}
	c.life, c.fail = context.WithCancelCause(context.Background())
	return c
}

// Life returns a context that ends with the first failure of a node.
func (c *Cluster) Life() context.Context { return c.life }

// Add starts one more node for each config, whose DataDir it fills in.
func (c *Cluster) Add(ctx context.Context, configs ...client.Config) error {
	c.mu.Lock()
	first := len(c.members)
	for i, cfg := range configs {
		cfg.DataDir, cfg.Log = filepath.Join(c.dir, fmt.Sprint("node", first+i)), cfg.Log.With("node", first+i)
		c.members = append(c.members, member{cfg: cfg})
	}
	c.mu.Unlock()
	return sideBySide(len(configs), func(i int) error { return c.Start(ctx, first+i) })
}

func sideBySide(count int, do func(int) error) error {
	errs := make([]error, count)
	var all sync.WaitGroup
	for i := range count {
		all.Go(func() { errs[i] = do(i) })
	}
	all.Wait()
	// One cause is enough: the nodes mostly fail alike.
	if at := slices.IndexFunc(errs, func(err error) bool { return err != nil }); at >= 0 {
		return errs[at]
	}
	return nil
}

// Start runs a stopped node again, on its data directory.
func (c *Cluster) Start(ctx context.Context, i int) error {
	node, err := client.Start(ctx, c.Config(i))
	if err != nil {
		return err
	}
	context.AfterFunc(node.Life(), func() { c.fail(fmt.Errorf("node %d: %w", i, context.Cause(node.Life()))) })
	node.Host.SetFilter(c.filter(i))
	c.mu.Lock()
	others := slices.Clone(c.members)
	c.members[i].client, c.members[i].id = node, node.Host.ID()
	c.mu.Unlock()
	for _, other := range others {
		if other.client != nil {
			err = errors.Join(err, node.Host.AddStaticPeer(other.client.Host.Address()))
		}
	}
	return err
}

// Stop closes a node, if it runs.
func (c *Cluster) Stop(i int) error {
	c.mu.Lock()
	node := c.members[i].client
	c.members[i].client = nil
	c.mu.Unlock()
	if node == nil {
		return nil
	}
	return node.Close()
}

// Close stops all nodes.
func (c *Cluster) Close() error { return sideBySide(len(c.Nodes()), c.Stop) }

// Config returns what a node starts from.
func (c *Cluster) Config(i int) client.Config {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.members[i].cfg
}

// Nodes returns all nodes by number, with nil for a stopped one.
func (c *Cluster) Nodes() []*client.Client {
	c.mu.Lock()
	defer c.mu.Unlock()
	nodes := make([]*client.Client, len(c.members))
	for i, m := range c.members {
		nodes[i] = m.client
	}
	return nodes
}

// Partition cuts the connections between the sides, given as node numbers. The
// nodes that are not listed form one more side. With no sides it heals the network.
func (c *Cluster) Partition(sides ...[]int) {
	c.mu.Lock()
	c.sides = map[int]int{}
	for side, nodes := range sides {
		for _, i := range nodes {
			c.sides[i] = side + 1
		}
	}
	c.mu.Unlock()
	for i, node := range c.Nodes() {
		if node != nil {
			node.Host.SetFilter(c.filter(i))
		}
	}
}

// Side returns a number that two nodes share if they can reach each other.
func (c *Cluster) Side(i int) int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.sides[i]
}

func (c *Cluster) filter(i int) func(p2p.PeerID) bool {
	return func(id p2p.PeerID) bool {
		c.mu.Lock()
		defer c.mu.Unlock()
		other := slices.IndexFunc(c.members, func(m member) bool { return m.id == id })
		return other < 0 || c.sides[other] == c.sides[i]
	}
}
