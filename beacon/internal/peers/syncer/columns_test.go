package syncer

import (
	"errors"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/columns"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// holding gives a node all the columns of some blocks, and has it advertise so many groups.
func (s side) holding(net *rig.Network, groups uint64, blocks ...rig.Block) side {
	s.Describe(p2p.Record{CustodyGroups: groups})
	for _, block := range blocks {
		s.cfg.Columns.Put(das.BlockOf(net.Spec, block.SignedBlock), net.Columns(block)...)
	}
	return s
}

func TestAfterAWrongColumnAnotherPeerIsAsked(t *testing.T) {
	if testing.Short() {
		t.Skip("loads the KZG setup")
	}
	net := rig.New(t, network.Options{})
	block, other := net.Build(net.Genesis.Root, 1, rig.ZeroBlobs(1)), net.Build(net.Genesis.Root, 2, rig.ZeroBlobs(1))
	for _, c := range []struct {
		name   string
		forge  func(*das.Sidecar)
		copies int
		blamed bool
	}{
		{"none", func(*das.Sidecar) {}, 0, false},
		{"without end", func(*das.Sidecar) {}, 9, true},
		{"a wrong cell", func(s *das.Sidecar) { s.Column[0][31] = 1 }, 1, true},
		{"a wrong branch", func(s *das.Sidecar) { s.InclusionProof[0][0]++ }, 1, true},
		{"a wrong signature", func(s *das.Sidecar) { s.Header.Signature = other.Signature }, 1, true},
		{"another block's", func(s *das.Sidecar) { *s = *net.Columns(other)[s.Index] }, 1, true},
		{"no cell", func(s *das.Sidecar) { s.Column = nil }, 1, true},
	} {
		t.Run(c.name, func(t *testing.T) {
			// Only the liar has promised the columns, so it is asked first.
			s, liar, honest := start(t, net.Node(t, 3)), start(t, net.Node(t, 3)).holding(net, das.Columns), start(t, net.Node(t, 3)).holding(net, 0, block)
			sidecar := net.Columns(block)[slices.Collect(s.cfg.Columns.Sampled().All())[0]]
			c.forge(sidecar)
			liar.answer(columnsByRootMethod, slices.Repeat([][]byte{s.inContext(1, das.Encode(net.Spec, sidecar))}, c.copies)...)
			s.meet(liar)
			s.meet(honest)
			if err := s.AwaitData(t.Context(), block.SignedBlock); err != nil || s.node.Journal.Has("a peer misbehaves") != c.blamed {
				t.Errorf("%v; want blamed: %t", err, c.blamed)
			}
		})
	}
}

func TestOnlyAnOldBlockThatNoPeerClaimsGoesWithoutColumns(t *testing.T) {
	net := rig.New(t, network.Options{})
	block := net.Build(net.Genesis.Root, 1, rig.ZeroBlobs(1))
	for _, c := range []struct {
		now    ssz.Slot
		groups uint64
		want   error
	}{{forgoAfter, 0, columns.ErrUnavailable}, {forgoAfter + 1, 4, columns.ErrUnavailable}, {forgoAfter + 1, 0, nil}} {
		s := start(t, net.Node(t, c.now))
		if err := s.AwaitData(t.Context(), block.SignedBlock); !errors.Is(err, columns.ErrUnavailable) {
			t.Errorf("without peers: %v", err)
		}
		s.meet(start(t, net.Node(t, c.now)).holding(net, c.groups))
		if err := s.AwaitData(t.Context(), block.SignedBlock); !errors.Is(err, c.want) || (s.status().Earliest == 2) != (c.want == nil) {
			t.Errorf("%+v: %v, and it claims columns from slot %d", c, err, s.status().Earliest)
		}
	}
}

func TestARangesColumnsComeInOneRequestFromEachCustodian(t *testing.T) {
	if testing.Short() {
		t.Skip("loads the KZG setup")
	}
	net := rig.New(t, network.Options{})
	var blocks []rig.Block
	var signed []*ssz.SignedBlock
	for _, slot := range []ssz.Slot{1, 2, 5} {
		blocks = append(blocks, net.Build(net.Genesis.Root, slot, rig.ZeroBlobs(2)))
		signed = append(signed, blocks[len(blocks)-1].SignedBlock)
	}
	s, server, bystander := start(t, net.Node(t, 6)), start(t, net.Node(t, 6)).holding(net, das.Columns, blocks...), start(t, net.Node(t, 6))
	var requests atomic.Int32
	for _, peer := range []side{server, bystander} {
		peer.cfg.Host.Handle(columnsByRootMethod, func(p2p.PeerID, []byte, func([]byte) error) error { requests.Add(100); return nil })
		peer.cfg.Host.Handle(columnsByRangeMethod, func(_ p2p.PeerID, request []byte, respond func([]byte) error) error {
			var wanted das.ByRange
			err := ssz.Decode(request, &wanted)
			for _, block := range blocks {
				err = errors.Join(err, peer.serveColumns(block.Ref(), das.SetOf(wanted.Columns...), respond))
			}
			requests.Add(1)
			return err
		})
		s.meet(peer)
	}
	if count := s.prefetchColumns(t.Context(), signed); count != 3 || requests.Load() != 1 {
		t.Errorf("%d blocks in %d requests", count, requests.Load())
	}
	for _, block := range blocks {
		if held := s.cfg.Columns.Held(block.Root); held != s.cfg.Columns.Sampled() {
			t.Errorf("it holds %x of slot %d", held, block.Message.Slot)
		}
	}
}

func TestServingColumns(t *testing.T) {
	net := rig.New(t, network.Options{})
	node := net.Node(t, 0)
	blocks, pooled := node.Run(5), net.Build(net.Genesis.Root, 5, rig.ZeroBlobs(1))
	s, server := start(t, net.Node(t, 5, blocks...)), start(t, node).holding(net, 4, pooled)
	batch := node.Config.Store.NewBatch()
	for _, block := range blocks {
		for _, sidecar := range net.Columns(net.Alter(block, func(b *ssz.Block) { rig.ZeroBlobs(1)(&b.Body) }))[:3] {
			batch.PutColumn(block.Ref(), uint64(sidecar.Index), das.Encode(net.Spec, sidecar))
		}
	}
	rig.Check(t, batch.Commit(false))
	s.meet(server)

	for _, c := range []struct {
		name    string
		method  p2p.Method
		request ssz.Object
		want    []int // ten times the slot, and the index
	}{
		{"a range across finality", columnsByRangeMethod, &das.ByRange{Start: 3, Count: 2, Columns: das.Indices{2, 0, 2, 7, 999}}, []int{30, 32, 40, 42}},
		{"an endless range", columnsByRangeMethod, &das.ByRange{Start: 4, Count: 1 << 63, Columns: das.Indices{1}}, []int{41, 51}},
		{"no column", columnsByRangeMethod, &das.ByRange{Count: 9}, nil},
		{"stored, unknown and in memory", columnsByRootMethod, &das.ByRoot{
			{Root: blocks[0].Root, Columns: das.Indices{1, 9}}, {Columns: das.Indices{1}}, {Root: pooled.Root, Columns: das.Indices{9}},
		}, []int{11, 59}},
	} {
		var got []int
		err := s.cfg.Host.Request(t.Context(), server.id(), c.method, ssz.Encode(c.request), func(chunk []byte) error {
			sidecar, err := das.Decode(net.Spec, chunk[contextSize:])
			got = append(got, 10*int(sidecar.Header.Message.Slot)+int(sidecar.Index))
			return errors.Join(err, s.checkContext(chunk, sidecar.Header.Message.Slot))
		})
		if err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%s: %v, want %v; error %v", c.name, got, c.want, err)
		}
	}
	for _, method := range []p2p.Method{columnsByRangeMethod, columnsByRootMethod} {
		if err := s.cfg.Host.Request(t.Context(), server.id(), method, make([]byte, 7), nil); err == nil {
			t.Errorf("%s takes seven bytes", method.Name)
		}
	}
}
