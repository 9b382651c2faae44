package p2p

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

var (
	testTopic = Topic{Name: "test"}
	echo      = Method{Name: "echo", MaxRequest: 8, MaxChunk: 8, MaxChunks: 2, PerSecond: 100}
)

func start(t *testing.T, cfg Config) *Host {
	t.Helper()
	h, err := New(cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { h.Close() })
	return h
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("never saw that " + what)
		}
	}
}

func knows(a, b *Host) bool {
	return slices.ContainsFunc(a.Peers(), func(p Peer) bool { return p.ID == b.ID() })
}

func connect(t *testing.T, from, to *Host) {
	t.Helper()
	if err := from.AddStaticPeer(to.Address()); err != nil {
		t.Fatal(err)
	}
	eventually(t, "the hosts connect", func() bool { return knows(from, to) && knows(to, from) })
}

func portOf(h *Host) int {
	port, _ := strconv.Atoi(strings.Split(h.Address(), "/")[4])
	return port
}

// listen rejects "bad", ignores "dull", and delivers the rest.
func listen(t *testing.T, h *Host) <-chan string {
	t.Helper()
	received := make(chan string, 1000)
	_, err := h.Subscribe(testTopic, Validation{MaxSize: 16, MaxPending: 64, Validate: func(_ context.Context, _ PeerID, m []byte) error {
		if bytes.HasPrefix(m, []byte("bad")) {
			return ErrReject
		} else if bytes.HasPrefix(m, []byte("dull")) {
			return errors.New("ignored")
		}
		received <- string(m)
		return nil
	}})
	if err != nil {
		t.Fatal(err)
	}
	return received
}

func publish(t *testing.T, h *Host, format string, n int) {
	t.Helper()
	if err := h.Publish(t.Context(), testTopic, fmt.Appendf(nil, format, n)); err != nil {
		t.Fatal(err)
	}
}

func TestOnlyAcceptedMessagesAreRelayed(t *testing.T) {
	a, relay, c := start(t, Config{}), start(t, Config{}), start(t, Config{})
	listen(t, relay)
	seen := make(chan string, 1000)
	if _, err := c.Subscribe(testTopic, Validation{16, 64, func(_ context.Context, _ PeerID, m []byte) error { seen <- string(m); return nil }}); err != nil {
		t.Fatal(err)
	}
	connect(t, a, relay)
	connect(t, c, relay)
	n := 0
	eventually(t, "messages cross the relay", func() bool {
		n++
		publish(t, a, "dull %d", n)
		publish(t, a, "good %d", n)
		return len(seen) > 5
	})
	for range len(seen) {
		if m := <-seen; !strings.HasPrefix(m, "good") {
			t.Errorf("%q was relayed", m)
		}
	}
	if relay.Banned(a.ID()) {
		t.Error("ignored messages got their sender banned")
	}
}

func TestRejectedMessagesCostTheConnection(t *testing.T) {
	for _, format := range []string{"bad %d", "longer than the topic allows %d"} {
		sender, h := start(t, Config{}), start(t, Config{})
		received := listen(t, h)
		connect(t, sender, h)
		n := 0
		eventually(t, "the sender is banned", func() bool {
			n++
			publish(t, sender, format, n)
			return h.Banned(sender.ID()) && !knows(h, sender)
		})
		if len(received) > 0 {
			t.Errorf("%q was delivered", <-received)
		}
	}
}

func TestRequests(t *testing.T) {
	client, server := start(t, Config{}), start(t, Config{})
	server.Handle(echo, func(_ PeerID, request []byte, respond func([]byte) error) error {
		for i := range request {
			if err := respond(request[:i]); err != nil {
				return err
			}
		}
		return nil
	})
	connect(t, client, server)
	ask := func(request string) (chunks []string, err error) {
		err = client.Request(t.Context(), server.ID(), echo, []byte(request), func(chunk []byte) error {
			chunks = append(chunks, string(chunk))
			return nil
		})
		return chunks, err
	}
	if chunks, err := ask("ab"); err != nil || !slices.Equal(chunks, []string{"", "a"}) {
		t.Errorf("chunks %q, error %v", chunks, err)
	}
	if _, err := ask("abc"); !errors.Is(err, ErrReject) {
		t.Errorf("too many chunks: %v", err)
	}
	if _, err := ask("123456789"); err == nil || !strings.Contains(err.Error(), "above the limit") {
		t.Errorf("a long request: %v", err)
	}
	slow := Method{Name: "slow", MaxChunks: 1, PerSecond: 1}
	server.Handle(slow, func(PeerID, []byte, func([]byte) error) error { return nil })
	hasty := slow
	hasty.PerSecond = 1000
	eventually(t, "the rate limit refuses a request", func() bool {
		err := client.Request(t.Context(), server.ID(), hasty, nil, nil)
		return err != nil && strings.Contains(err.Error(), "too many")
	})
}

func TestRequestsKeepToTheRate(t *testing.T) {
	client, server := start(t, Config{}), start(t, Config{})
	method := Method{Name: "paced", PerSecond: 20}
	server.Handle(method, func(PeerID, []byte, func([]byte) error) error { return nil })
	connect(t, client, server)
	for i := range 3 * method.PerSecond {
		if err := client.Request(t.Context(), server.ID(), method, nil, nil); err != nil {
			t.Fatalf("request %d: %v", i, err)
		}
	}
}

func TestAFloodOfIgnoredMessagesCostsTheConnection(t *testing.T) {
	sender, h := start(t, Config{}), start(t, Config{})
	listen(t, h)
	connect(t, sender, h)
	n := 0
	eventually(t, "the sender is banned", func() bool {
		for range 200 {
			n++
			publish(t, sender, "dull %d", n)
		}
		return h.Banned(sender.ID())
	})
	if n < ignoredBurstSeconds*minIgnoredPerSecond {
		t.Errorf("banned after only %d messages", n)
	}
}

func TestStaticPeerIsRedialledWithoutItsID(t *testing.T) {
	h, first := start(t, Config{}), start(t, Config{})
	port := portOf(first)
	if err := h.AddStaticPeer(fmt.Sprint("127.0.0.1:", port)); err != nil {
		t.Fatal(err)
	}
	eventually(t, "it connects", func() bool { return knows(h, first) })
	if _, err := New(Config{Port: port}); err == nil || !strings.Contains(err.Error(), "is in use") {
		t.Errorf("a port in use: %v", err)
	}
	first.Close()
	second := start(t, Config{Port: port})
	eventually(t, "it connects to the new identity", func() bool { return knows(h, second) })

	h.SetFilter(func(PeerID) bool { return false })
	if knows(h, second) {
		t.Error("the filter left the peer connected")
	}
	h.SetFilter(nil)
	eventually(t, "it reconnects", func() bool { return knows(h, second) })
}

func TestDiscoveryFindsOnlyItsOwnNetwork(t *testing.T) {
	boot := start(t, Config{Discovery: true})
	through := []string{boot.ENR()}
	foreign := start(t, Config{Bootnodes: through, Network: [32]byte{1}})
	a, b := start(t, Config{Bootnodes: through}), start(t, Config{Bootnodes: through})
	eventually(t, "two nodes meet through the bootnode", func() bool { return knows(a, b) && knows(a, boot) })
	if peers := foreign.Peers(); len(peers) > 0 {
		t.Errorf("a node of another network has the peers %v", peers)
	}
}

func TestIdentityIsKept(t *testing.T) {
	cfg := Config{KeyFile: filepath.Join(t.TempDir(), "key")}
	if first, second := start(t, cfg).ID(), start(t, cfg).ID(); first != second {
		t.Errorf("identity %s, then %s", first, second)
	}
}

func TestBadAddressesAreRefused(t *testing.T) {
	h := start(t, Config{})
	for _, address := range []string{"", "9000", "/ip4/127.0.0.1", "/p2p/" + h.ID().String(), "http://127.0.0.1:9000"} {
		if h.AddStaticPeer(address) == nil {
			t.Errorf("%q was accepted", address)
		}
	}
	if _, err := New(Config{Bootnodes: []string{"enr:x"}}); err == nil {
		t.Error("a malformed bootnode was accepted")
	}
}

func FuzzChunk(f *testing.F) {
	f.Add([]byte("a payload"))
	f.Add([]byte{0, 0xff, 0xff, 0xff, 0xff, 0x0f})
	f.Add([]byte("/ip4/127.0.0.1/tcp/9000"))
	f.Add([]byte("[::1]:9000"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if transport, _, err := parsePeer(string(data)); err == nil && len(transport) == 0 {
			t.Fatalf("%q is a peer without an address", data)
		}
		_ = readResponse(newChunkReader(bytes.NewReader(data)), echo, func(chunk []byte) error {
			if len(chunk) > echo.MaxChunk {
				t.Fatalf("a chunk of %d bytes", len(chunk))
			}
			return nil
		})
		var wire bytes.Buffer
		if err := writeChunk(&wire, nil, data); err != nil {
			t.Fatal(err)
		}
		if back, err := readChunk(newChunkReader(&wire), nil, len(data)); err != nil || !bytes.Equal(back, data) {
			t.Fatalf("read back %x, error %v", back, err)
		}
	})
}
