package p2p

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/ethereum/go-ethereum/p2p/enode"
	"github.com/ethereum/go-ethereum/p2p/enr"
)

func awaitPeer(t *testing.T, h *Host) Peer {
	t.Helper()
	eventually(t, "a peer comes", func() bool { return len(h.Peers()) > 0 })
	return h.Peers()[0]
}

// discv5 panics on a record above 300 bytes, and peers can make it add an address of the other family.
func TestTheFullestRecordFits(t *testing.T) {
	record := Record{Digest: [4]byte{1}, NextEpoch: 9, Attesting: [8]byte{7: 0x80}, Syncing: [1]byte{0x8f}, CustodyGroups: 128}
	for _, address := range []string{"203.0.113.7", "2001:db8::7"} {
		at := Endpoint{netip.MustParseAddr(address), 19000, 19001}
		h := start(t, Config{Discovery: true, QUIC: true, Advertised: at, Record: record})
		h.SetSubnets(SubnetSet{63: 0x80}, SubnetSet{})
		local := h.discovery.udp.LocalNode()
		node := enode.MustParse(h.ENR())
		tcp, _ := node.TCPEndpoint()
		quic, _ := node.QUICEndpoint()
		if recordOf(node) != record || tcp != netip.AddrPortFrom(at.Address, 19000) || quic.Port() != 19001 || !strings.Contains(h.Address(), address+"/tcp/19000") {
			t.Errorf("%s: the record has %+v, %s and %s", h.Address(), recordOf(node), tcp, quic)
		}
		if id, known := NodeIDOf(h.ID()); !known || id != h.NodeID() || id != node.ID() {
			t.Errorf("the node id is %x, and by the peer id %x", node.ID(), id)
		}
		for i := range byte(32) {
			local.UDPEndpointStatement(netip.AddrPortFrom(netip.AddrFrom4([4]byte{198, 51, 100, i}), 1), netip.MustParseAddrPort("203.0.113.8:19002"))
			local.UDPEndpointStatement(netip.AddrPortFrom(netip.AddrFrom16([16]byte{0x20, 1, 15: i}), 1), netip.MustParseAddrPort("[2001:db8::8]:19003"))
		}
		if now := local.Node(); now.IPAddr() != at.Address {
			t.Errorf("peers have moved it from %s to %s", at.Address, now.IPAddr())
		}
		if at.Address.Is4() { // a host that has no address of its own has these entries, and takes both from peers
			local.Set(enr.IPv6Addr(netip.MustParseAddr("2001:db8::8")))
			local.Set(enr.UDP6(19003))
			if both := local.Node(); both.Load(new(enr.IPv4)) != nil || both.Load(new(enr.IPv6)) != nil {
				t.Errorf("%s lacks an address", both)
			}
		}
	}
}

func TestABootnodeByNameAndAPeerOverQUIC(t *testing.T) {
	boot := start(t, Config{Discovery: true, QUIC: true})
	if seeker := start(t, Config{Bootnodes: []string{fmt.Sprint("localhost:", boot.bound.Port)}}); awaitPeer(t, seeker).ID != boot.ID() {
		t.Error("it has found another")
	}
	dialer := start(t, Config{QUIC: true})
	if err := dialer.AddStaticPeer(boot.Addresses()[1]); err != nil || !strings.HasSuffix(awaitPeer(t, dialer).Address, "/quic-v1") {
		t.Errorf("its peers are %v: %v", dialer.Peers(), err)
	}
}

func TestAShortStreamIsAnOffenceAndALostConnectionIsNot(t *testing.T) {
	var whole bytes.Buffer
	if err := writeChunk(&whole, []byte{success, 1, 2, 3, 4}, []byte("a block")); err != nil {
		t.Fatal(err)
	}
	read := func(stream io.Reader) error {
		return readResponse(newChunkReader(stream), Method{Context: true, MaxChunk: 7, MaxChunks: 1}, func([]byte) error { return nil })
	}
	for length := range whole.Len() + 1 {
		part := whole.Bytes()[:length]
		if err := read(bytes.NewReader(part)); errors.Is(err, ErrReject) != (0 < length && length < whole.Len()) {
			t.Errorf("%d bytes and a clean end: %v", length, err)
		}
		if err := read(io.MultiReader(bytes.NewReader(part), iotest.ErrReader(fmt.Errorf("connection closed: %w", io.EOF)))); err == nil || errors.Is(err, ErrReject) {
			t.Errorf("%d bytes and a lost connection: %v", length, err)
		}
	}
}
