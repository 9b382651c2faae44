package nodes

import (
	"bytes"
	"context"
	"errors"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/OffchainLabs/go-bitfield"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/internal/serve/api"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/internal/validator/standalone"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/ssz"
)

// apart is nodes without keys, each with its Beacon API on a port that stays.
type apart struct {
	*lockstep.Net
	t       testing.TB
	servers map[int]*api.Server
	ports   map[int]int
}

func startApart(t testing.TB, nodes int, options network.Options) *apart {
	if testing.Short() {
		t.Skip("runs whole nodes")
	}
	a := &apart{t: t, servers: map[int]*api.Server{}, ports: map[int]int{}}
	a.Net = lockstep.Start(t, lockstep.Options{Shares: make([]uint64, nodes), Network: rig.Generate(t, options)})
	for i := range nodes {
		a.serve(i)
	}
	t.Cleanup(func() {
		for _, server := range a.servers {
			_ = server.Close() // it may be closed
		}
	})
	a.Settle()
	return a
}

func (a *apart) serve(node int) {
	server, err := api.Start(api.Config{Node: a.Node(node), Port: a.ports[node]})
	lockstep.Check(a.t, err)
	a.servers[node], a.ports[node] = server, int(netip.MustParseAddrPort(strings.TrimPrefix(server.URL(), "http://")).Port())
}

func (a *apart) config(keys []*bls.SecretKey, nodes ...int) standalone.Config {
	node := a.NodeConfig(0, nil)
	cfg := standalone.Config{Spec: a.Network.Spec, Genesis: a.Network.State, DataDir: a.t.TempDir(), Clock: node.Clock, Log: node.Log, Keys: keys}
	for _, i := range nodes {
		cfg.BeaconNodes = append(cfg.BeaconNodes, a.servers[i].URL())
	}
	return cfg
}

func (a *apart) start(cfg standalone.Config) *standalone.Client {
	c, err := standalone.Start(a.t.Context(), cfg)
	lockstep.Check(a.t, err)
	a.t.Cleanup(func() { lockstep.Check(a.t, c.Close()) })
	a.Others = append(a.Others, c)
	return c
}

func TestValidatorClientsCrossTheFork(t *testing.T) {
	const fork = 8
	net := startApart(t, 2, network.Options{ForkEpoch: 1})
	var clients []*standalone.Client
	for i := range 2 {
		cfg := net.config(net.Keys(32*uint64(i), 32), i)
		cfg.FeeRecipient, cfg.Graffiti = ssz.Address{byte(1 + i)}, ssz.Root{byte(1 + i)}
		clients = append(clients, net.start(cfg))
	}
	for net.Run(1); net.Slot() < fork+3; {
		line := net.Run(1)
		one, other := clients[0].Report(net.Slot()), clients[1].Report(net.Slot())
		block, err := net.Node(0).Chain.Block(net.Node(0).Chain.Status().Head.Root)
		check(t, err)
		body, owner := &block.Message.Body, byte(1+block.Message.ProposerIndex/32)
		if line.HeadSlot != line.Slot || body.Graffiti[0] != owner || body.ExecutionPayload.FeeRecipient[0] != owner {
			t.Fatalf("%s; the block of client %d has the graffiti %s and pays %s", line, owner, body.Graffiti, body.ExecutionPayload.FeeRecipient)
		}
		if line.Slot > 1 && line.Slot < fork && (!bytes.Equal(body.SyncAggregate.SyncCommitteeBits, []byte{255, 255, 255, 255}) || len(body.Attestations) != 1 ||
			bitfield.Bitlist(body.Attestations[0].AggregationBits).Count() != 8) {
			t.Errorf("the block of slot %d has the sync bits %s and the attestations %+v", line.Slot, body.SyncAggregate.SyncCommitteeBits, body.Attestations)
		}
		if one.Failures+other.Failures > 0 || (one.Votes+other.Votes == 64) != (line.Slot >= fork-1) {
			t.Errorf("the clients report\n%s\n%s", one, other)
		}
	}
	expectSteady(t, net.Net, 2)
	expectNoEvidence(t, net.Net)
}

func TestAValidatorClientFailsOver(t *testing.T) {
	net := startApart(t, 2, network.Options{})
	c := net.start(net.config(net.Keys(0, 64), 0, 1))
	net.Run(3)
	lost, kills := 0, lockstep.Length(6, 50)
	for kill := range kills {
		// The node goes as a phase begins, with requests under way.
		for range kill % 6 {
			net.Step()
		}
		net.Tick()
		time.Sleep(time.Duration(kill/6) * time.Millisecond)
		check(t, errors.Join(net.servers[0].Close(), net.Stop(0)))
		if net.Settle(); kill%6 < 5 {
			net.Through(clock.Merge)
		}
		if voted, total := net.Node(1).Chain.Participation(net.Slot()); voted < total {
			lost++
		}
		for slot := range 3 {
			if net.Run(1); slot == 0 {
				check(t, net.Start(t.Context(), 0))
				net.serve(0)
			}
			if voted, total := net.Node(1).Chain.Participation(net.Slot()); voted < total {
				t.Fatalf("%d slots after kill %d: %s", slot+1, kill, c.Report(net.Slot()))
			}
		}
		if line := c.Report(net.Slot()); line.Node != net.servers[0].URL() {
			t.Fatalf("after kill %d the client has not gone back to the first node: %s", kill, line)
		}
	}
	t.Logf("in %d kills, %d lost their slot's vote", kills, lost)
	net.RunUntil(4, "finality is steady", net.Steady)
	expectNoEvidence(t, net.Net)
}

func TestADoppelgangerIsFound(t *testing.T) {
	for name, c := range map[string]struct {
		forkEpoch ssz.Epoch
		// silent is how many slots it listens for, from a start after slot 6.
		silent int
	}{"by its votes": {0, 3}, "by its attestations": {100, 10}} {
		t.Run(name, func(t *testing.T) {
			net := startApart(t, 1, network.Options{ForkEpoch: c.forkEpoch})
			net.start(net.config(net.Keys(0, 56), 0))
			net.Run(7)
			listen := func(first uint64) *standalone.Client {
				cfg := net.config(net.Keys(first, 4), 0)
				cfg.Doppelganger = true
				return net.start(cfg)
			}
			twin, alone := listen(52), listen(60)
			if slots := net.RunUntil(20, "the lone keys stop listening", func() bool { return !alone.Report(net.Slot()).Listening }); slots != c.silent {
				t.Errorf("they listened for %d slots, want %d", slots, c.silent)
			}
			net.RunUntil(8, "they sign", func() bool { return alone.Duties.Sent.Votes.Load()+alone.Duties.Sent.Attestations.Load() > 0 })
			sent := &twin.Duties.Sent
			if cause := context.Cause(twin.Life()); !errors.Is(cause, standalone.ErrDoppelganger) || sent.Votes.Load()+sent.Attestations.Load()+sent.Blocks.Load() > 0 {
				t.Errorf("the twin has signed, or has ended with %v", cause)
			}
		})
	}
}

// BenchmarkTenThousandVotes times one client from the vote phase until its node has taken all its votes,
// with the keys in a row, and with them spread so thinly that each signs by itself.
func BenchmarkTenThousandVotes(b *testing.B) {
	const keys = 10_000
	for name, stride := range map[string]uint64{"in a row": 1, "spread": 17} {
		b.Run(name, func(b *testing.B) {
			net := startApart(b, 1, network.Options{Validators: keys * stride, SlotTime: 12 * time.Second})
			var held []*bls.SecretKey
			for i := range uint64(keys) {
				held = append(held, bls.InsecureKey(i*stride))
			}
			c := net.start(net.config(held, 0))
			net.Run(1)
			var slowest, all time.Duration
			for b.Loop() {
				net.Through(clock.Propose)
				began, before := time.Now(), c.Duties.Sent.Votes.Load()
				net.Tick()
				lockstep.Eventually(b, "the node has the votes", func() bool { return c.Duties.Sent.Votes.Load() == before+keys })
				slowest, all = max(slowest, time.Since(began)), all+time.Since(began)
				net.Through(clock.Merge)
			}
			began := time.Now()
			for _, key := range held[:keys/100] {
				key.Sign(ssz.Root{})
			}
			b.ReportMetric(float64(all)/float64(b.N)/float64(100*time.Since(began)), "of-signing-each")
			b.ReportMetric(float64(all.Milliseconds())/float64(b.N), "mean-ms")
			b.ReportMetric(float64(slowest.Milliseconds()), "slowest-ms")
			b.ReportMetric(0, "ns/op")
		})
	}
}
