package byzantine

import (
	"math"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// Claim is what a peer says of its chain, and answers when it is asked for more.
type Claim struct {
	Finalized, Justified, Head ssz.Checkpoint
	// Blocks answers any request for blocks.
	Blocks       [][]byte
	Certificates []*ssz.Aggregate
	// Context, if set, stands for the right context bytes.
	Context ssz.ForkDigest
	// Metadata, if set, is announced with a ping.
	Metadata []byte
}

// Peer speaks the wire protocol to the nodes of a cluster, and runs no node. It
// shows each another identity, and takes a new one whenever it is cut off.
type Peer struct {
	t     testing.TB
	net   *lockstep.Net
	hosts map[int]*p2p.Host
	// Dialect is that of the identities that it takes from now on.
	Dialect  Dialect
	dialects map[int]Dialect
	claim    atomic.Pointer[Claim]
}

// NewPeer returns a peer that lives until the test ends.
func NewPeer(t testing.TB, net *lockstep.Net) *Peer {
	p := &Peer{t: t, net: net, hosts: map[int]*p2p.Host{}, dialects: map[int]Dialect{}}
	p.claim.Store(new(Claim))
	t.Cleanup(p.Leave)
	return p
}

// Leave closes all connections.
func (p *Peer) Leave() {
	for node := range p.hosts {
		p.leave(node)
	}
}

func (p *Peer) leave(node int) {
	if host := p.hosts[node]; host != nil {
		delete(p.hosts, node)
		lockstep.Check(p.t, host.Close())
	}
}

// Host returns the identity that a running node sees.
func (p *Peer) Host(node int) *p2p.Host {
	to := p.net.Node(node)
	reaches := func(host *p2p.Host) bool {
		return !to.Host.Banned(host.ID()) && len(host.Subscribers(to.Gossip.Topic(gossip.AggregateTopic, to.Time.Slot()))) > 0
	}
	if host := p.hosts[node]; host != nil && reaches(host) {
		return host
	}
	p.leave(node)
	p.claim.Store(new(Claim))
	host, err := p2p.New(p2p.Config{Agent: "byzantine"})
	lockstep.Check(p.t, err)
	p.hosts[node], p.dialects[node] = host, p.Dialect
	p.serve(host, to, p.Dialect)
	lockstep.Check(p.t, host.AddStaticPeer(to.Host.Address()))
	lockstep.Eventually(p.t, "the peer is connected", func() bool { return reaches(host) })
	return host
}

func encoded(aggregates []*ssz.Aggregate) (messages [][]byte) {
	for _, a := range aggregates {
		messages = append(messages, ssz.MustMarshal(a))
	}
	return messages
}

// Tell sends a node the claim's status, and answers by the claim until the node is done with it.
func (p *Peer) Tell(node int, claim Claim) {
	host, to := p.Host(node), p.net.Node(node)
	p.net.Settle() // or the answer to its greeting could come after this
	p.claim.Store(&claim)
	ignore := func([]byte) error { return nil }
	method, status := claim.status(to, p.dialects[node])
	_ = host.Request(p.t.Context(), to.Host.ID(), method, status, ignore) // it may ban the liar at once
	if claim.Metadata != nil {
		_ = host.Request(p.t.Context(), to.Host.ID(), pingMethod, claim.Metadata[:8], ignore)
	}
	p.net.Settle()
	p.claim.Store(new(Claim))
}

// Certify has a node fetch aggregates of any age, as the certificates of a checkpoint that it lacks.
func (p *Peer) Certify(node int, aggregates ...*ssz.Aggregate) {
	if p.dialects[node] == Fulu { // whose status has no justified checkpoint
		p.Dialect = Majorum
		p.leave(node)
	}
	p.Tell(node, Claim{Justified: ssz.Checkpoint{Slot: math.MaxUint32}, Certificates: aggregates})
}

// Send gives a node gossip under the digest of its present slot, and waits for the verdicts.
func (p *Peer) Send(node int, topic string, messages ...[]byte) {
	host, to := p.Host(node), p.net.Node(node)
	if name := to.Gossip.Topic(topic, to.Time.Slot()); len(host.Subscribers(name)) > 0 {
		p.net.Deliver(host, node, name, messages...)
	}
}

// Vote is Send for aggregates.
func (p *Peer) Vote(node int, aggregates ...*ssz.Aggregate) {
	p.Send(node, gossip.AggregateTopic, encoded(aggregates)...)
}

// Clutter announces topics that do not exist, and sends a small message that claims to be large.
func (p *Peer) Clutter(node int, salt ssz.Root) {
	host, to := p.Host(node), p.net.Node(node)
	for i := range 64 {
		_, err := host.Subscribe(p2p.Topic{Digest: ssz.ForkDigest(salt[:]), Name: strings.Repeat("x", 1+i)}, p2p.Validation{MaxPending: 1})
		lockstep.Check(p.t, err)
	}
	// No rule sees it, so there is no verdict to wait for.
	lockstep.Check(p.t, host.Publish(p.t.Context(), to.Gossip.Topic(gossip.ExitTopic, to.Time.Slot()), append(salt[:], make([]byte, 1<<20)...)))
}
