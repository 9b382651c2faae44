package syncer

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// side is a syncer with a chain and a host of its own.
type side struct {
	*Syncer
	t    *testing.T
	node *rig.Node
}

func start(t *testing.T, node *rig.Node) side {
	cfg, host := node.Config, node.Host()
	s := New(Config{
		Spec: cfg.Spec, Time: cfg.Time, Host: host, Chain: node.Chain, Store: cfg.Store,
		Columns: node.Keeper(host.NodeID(), 4), Tasks: cfg.Tasks, Log: cfg.Log, OnProgress: func() {},
		TakeAggregate: func(_ context.Context, _ p2p.PeerID, a *ssz.Aggregate) error { node.AddAggregate(a); return nil },
	})
	s.Start()
	return side{s, t, node}
}

func (s side) id() p2p.PeerID { return s.cfg.Host.ID() }

func (s side) dial(other side) { rig.Check(s.t, s.cfg.Host.AddStaticPeer(other.cfg.Host.Address())) }

// meet connects, and waits until all that the first status led to is done.
func (s side) meet(other side) {
	s.t.Helper()
	s.dial(other)
	rig.Eventually(s.t, "the statuses are exchanged", func() (known bool) {
		s.withPeer(other.id(), func(p *peer) { known = p.status != status{} })
		return known
	})
	s.node.Settle()
}

// answer replaces a method's handler.
func (s side) answer(method p2p.Method, chunks ...[]byte) {
	s.cfg.Host.Handle(method, func(_ p2p.PeerID, _ []byte, respond func([]byte) error) (err error) {
		for _, chunk := range chunks {
			err = errors.Join(err, respond(chunk))
		}
		return err
	})
}

func TestANodeCatchesUp(t *testing.T) {
	net := rig.New(t, network.Options{})
	ahead := net.Node(t, 0)
	blocks := ahead.Run(36)
	server, last := start(t, ahead), blocks[35]
	rival := net.Line(net.Genesis.Root, 30)

	for _, c := range []struct {
		name        string
		held        []rig.Block
		maxRequests uint64
	}{
		{"by ranges", nil, 2},
		{"by parents", blocks[:33], 3},
		{"from a branch that lost", rival, maxWalkBlocks + 3},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := start(t, net.Node(t, 36, c.held...))
			s.dial(server)
			// No block carries the last slot's votes.
			rig.Eventually(t, "it has the head and its certificate", func() bool {
				return s.node.Holds(last) && s.node.Status().JustifiedCheckpoint == ahead.Status().JustifiedCheckpoint
			})
			if s.node.Settle(); s.Requests() > c.maxRequests || s.node.Status().Syncing {
				t.Errorf("%d requests for blocks; syncing: %t", s.Requests(), s.node.Status().Syncing)
			}
		})
	}

	t.Run("back from a checkpoint", func(t *testing.T) {
		node := net.NewNode(t, 36)
		node.Config.Checkpoint = func(context.Context) (*state.State, *ssz.SignedBlock, error) {
			return net.StateAt(blocks[33].Root, 34), blocks[33].SignedBlock, nil
		}
		rig.Check(t, node.Open())
		start(t, node).dial(server)
		rig.Eventually(t, "it has both ends", func() bool { return node.IsFinal(blocks[0].Root) && node.Holds(last) })
	})
}

func TestWrongAnswersCountAgainstAPeer(t *testing.T) {
	net := rig.New(t, network.Options{})
	line := net.Line(net.Genesis.Root, 1, 2)
	rival, digest := net.Line(net.Genesis.Root, 2)[0], net.Spec.ForkDigest(net.StateAt(line[0].Root, 1).GenesisValidatorsRoot, 0)
	inContext := func(encoded ...byte) []byte { return slices.Concat(digest[:], encoded) }
	wire := func(b rig.Block) []byte { return inContext(ssz.Encode(net.Spec.Wrap(b.SignedBlock))...) }
	fetch := func(s side, from p2p.PeerID) { s.Fetch(from, line[0].Root, nil) }
	download := func(s side, from p2p.PeerID) { s.download(s.t.Context(), from, 1, 3) }
	branch := func(s side, from p2p.PeerID) { _ = s.fetchJustifyingBranch(s.t.Context(), from) }
	for _, c := range []struct {
		name   string
		method p2p.Method
		answer [][]byte
		ask    func(side, p2p.PeerID)
		blamed bool
	}{
		{"no block", byRootMethod, nil, fetch, false},
		{"another block", byRootMethod, [][]byte{wire(line[1])}, fetch, true},
		{"not a block", byRootMethod, [][]byte{inContext(1)}, fetch, true},
		{"an unsigned block", byRootMethod, [][]byte{wire(line[0].Unsigned())}, fetch, true},
		{"a wrong context", byRootMethod, [][]byte{append(make([]byte, 4), wire(line[0])[4:]...)}, fetch, true},
		{"a range that does not link", byRangeMethod, [][]byte{wire(line[0]), wire(rival)}, download, true},
		{"an endless answer", byRootMethod, slices.Repeat([][]byte{wire(line[0])}, 2*maxBlocks), fetch, true},
		{"more custody than there is", metadataMethod, [][]byte{encode(Metadata{CustodyGroups: 129})}, func(s side, from p2p.PeerID) { _ = s.requestMetadata(s.t.Context(), from) }, true},
		{"a range in order", byRangeMethod, [][]byte{wire(line[0]), wire(line[1])}, download, false},
		{"a range out of order", byRangeMethod, [][]byte{wire(line[1]), wire(line[0])}, download, true},
		{"no branch", justifyingMethod, nil, branch, false},
		{"a branch that does not rise", justifyingMethod, [][]byte{wire(line[0]), wire(line[0])}, branch, true},
		{"an unsigned branch", justifyingMethod, [][]byte{wire(line[0].Unsigned())}, branch, true},
		{"not a certificate", certificatesMethod, [][]byte{inContext(1)}, func(s side, from p2p.PeerID) { s.fetchCertificates(s.t.Context(), from) }, true},
	} {
		t.Run(c.name, func(t *testing.T) {
			s, server := start(t, net.Node(t, 2)), start(t, net.Node(t, 2))
			s.meet(server)
			server.answer(c.method, c.answer...)
			c.ask(s, server.id())
			if s.node.Settle(); s.node.Journal.Has("a peer misbehaves") != c.blamed || s.node.Holds(line[0]) {
				t.Errorf("want blamed: %t; the block is held: %t", c.blamed, s.node.Holds(line[0]))
			}
		})
	}
}

func TestAnInvalidOrphanDoesNotCountAgainstItsRelayer(t *testing.T) {
	net := rig.New(t, network.Options{})
	for name, slot := range map[string]ssz.Slot{"after a walk": 2, "after ranges": maxWalkBlocks + 2} {
		t.Run(name, func(t *testing.T) {
			line := net.Line(net.Genesis.Root, 1, slot)
			// The parent has come since the orphan did.
			s, relayer := start(t, net.Node(t, slot, line[0])), start(t, net.Node(t, slot, line[0]))
			s.meet(relayer)
			err := s.lookUp(t.Context(), relayer.id(), want{line[1].Root, slot, line[1].Unsigned().SignedBlock})
			if !errors.Is(err, chain.ErrInvalid) || s.node.Holds(line[1]) {
				t.Fatalf("%v; want the orphan refused", err)
			}
			if s.node.Journal.Has("a peer misbehaves") {
				t.Error("the relayer is blamed")
			}
		})
	}
}

func TestALongJustifyingBranchComesInParts(t *testing.T) {
	net := rig.New(t, network.Options{})
	var slots []ssz.Slot
	for slot := range ssz.Slot(maxBlocks + 2) {
		slots = append(slots, slot+1)
	}
	line := net.Line(net.Genesis.Root, slots...)
	s, server := start(t, net.Node(t, maxBlocks+2)), start(t, net.Node(t, maxBlocks+2))
	s.meet(server)
	server.cfg.Host.Handle(justifyingMethod, func(_ p2p.PeerID, request []byte, respond func([]byte) error) error {
		above, err := decode[uint64](request)
		for _, b := range line[above:min(above+maxBlocks, uint64(len(line)))] {
			err = errors.Join(err, respond(server.inContext(b.Message.Slot, ssz.Encode(net.Spec.Wrap(b.SignedBlock)))))
		}
		return err
	})
	if err := s.fetchJustifyingBranch(t.Context(), server.id()); err != nil || !s.node.Holds(line[maxBlocks+1]) || s.Requests() != 2 {
		t.Errorf("%d requests reach slot %d; error %v", s.Requests(), s.node.Status().Highest, err)
	}
}

func TestServing(t *testing.T) {
	net := rig.New(t, network.Options{})
	node := net.Node(t, 0)
	blocks := node.Run(5)
	s, server := start(t, net.Node(t, 5, blocks...)), start(t, node)
	s.meet(server)

	const refused = -1
	for _, c := range []struct {
		name    string
		method  p2p.Method
		request []byte
		chunks  int
	}{
		{"a range across finality", byRangeMethod, encode(slotRange{2, 3, 1}), 3},
		{"an endless range", byRangeMethod, encode(slotRange{0, 1 << 63, 1}), 5},
		{"a range past the head", byRangeMethod, encode(slotRange{6, 10, 1}), 0},
		{"roots, one unknown", byRootMethod, slices.Concat(blocks[0].Root[:], make([]byte, 32), blocks[4].Root[:]), 2},
		{"certificates above a slot", certificatesMethod, encode(uint64(3)), 2},
		{"a range with a step", byRangeMethod, encode(slotRange{2, 3, 2}), 1},
		{"a range with no step", byRangeMethod, encode(slotRange{2, 3, 0}), refused},
		{"half a range", byRangeMethod, make([]byte, 8), refused},
		{"a justifying branch where Gasper never ran", justifyingMethod, encode(uint64(0)), 0},
		{"half a root", byRootMethod, make([]byte, 16), refused},
	} {
		chunks := 0
		err := s.cfg.Host.Request(t.Context(), server.id(), c.method, c.request, func([]byte) error { chunks++; return nil })
		if (err != nil) != (c.chunks == refused) || chunks != max(c.chunks, 0) {
			t.Errorf("%s: %d chunks, want %d; error %v", c.name, chunks, c.chunks, err)
		}
	}

	server.Describe(p2p.Record{Attesting: [8]byte{7}, CustodyGroups: 8})
	server.OnSlot(5)
	rig.Eventually(t, "a ping brings the new metadata", func() (known bool) {
		s.withPeer(server.id(), func(p *peer) { known = p.metadata == Metadata{Sequence: 1, Attesting: [8]byte{7}, CustodyGroups: 8} })
		return known
	})
	s.Goodbye()
	rig.Eventually(t, "the goodbye arrives", func() bool { return server.node.Journal.Has("a peer says goodbye") })
}

func TestAPeerOfAnotherNetworkIsDropped(t *testing.T) {
	s := start(t, rig.New(t, network.Options{}).Node(t, 1))
	other := start(t, rig.New(t, network.Options{Validators: 32}).Node(t, 1))
	s.dial(other)
	rig.Eventually(t, "one says goodbye", func() bool {
		return s.node.Journal.Has("another network") || other.node.Journal.Has("another network")
	})
}

func TestConflictingFinalityNeedsAQuorumsVotes(t *testing.T) {
	net := rig.New(t, network.Options{})
	for _, c := range []struct {
		name         string
		theirSlots   int
		certificates bool
	}{{"a bare claim", 4, false}, {"below our finality", 4, true}, {"above our finality", 8, true}} {
		t.Run(c.name, func(t *testing.T) {
			own, theirs := net.Node(t, 0), net.Node(t, 1) // they miss slot 1, so the chains part at genesis
			own.Run(6)
			theirs.Run(c.theirSlots)
			own.SetSlot(9)
			s, server := start(t, own), start(t, theirs)
			if !c.certificates {
				server.answer(certificatesMethod)
			}
			s.meet(server)
			s.askStatus(server.id()) // by now it knows that it cannot import their chain
			if own.Settle(); !c.certificates && own.Status().Halted != nil {
				t.Fatal(own.Status().Halted)
			}
			rig.Eventually(t, "it halts", func() bool {
				s.askStatus(server.id())
				return !c.certificates || errors.Is(own.Status().Halted, chain.ErrConflict)
			})
		})
	}
}
