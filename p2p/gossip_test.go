package p2p

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/golang/snappy"
	pb "github.com/libp2p/go-libp2p-pubsub/pb"
)

func TestNamingAMessageCostsNoMoreThanItsTopicAllows(t *testing.T) {
	h, topic := start(t, Config{}), testTopic.String()
	listen(t, h)
	for name, m := range map[string]*pb.Message{
		"a length that it only claims": {Data: binary.AppendUvarint(nil, MaxPayload)},
		"too large for its topic":      {Topic: &topic, Data: snappy.Encode(nil, make([]byte, MaxPayload))},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		h.ids.of(m)
		if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > MaxPayload/2 {
			t.Errorf("%s: %d bytes", name, after.TotalAlloc-before.TotalAlloc)
		}
	}
}

func TestAPeerAnnouncesOnlySoManyTopics(t *testing.T) {
	h, peer := start(t, Config{}), start(t, Config{})
	connect(t, peer, h)
	join := func(name string) (leave func()) {
		joined, err := peer.join(Topic{Name: name})
		if err == nil {
			leave, err = joined.Relay()
		}
		if err != nil {
			t.Fatal(err)
		}
		return leave
	}
	known := func(name string) bool { return len(h.Subscribers(Topic{Name: name})) > 0 }
	leave, long := join("first"), strings.Repeat("x", maxTopicLength)
	eventually(t, "the first topic is known", func() bool { return known("first") })
	if _, err := peer.join(Topic{Name: long}); err == nil {
		t.Error("a topic of any length is taken")
	}
	for i := range maxTopicsOfPeer {
		join(fmt.Sprint(i))
	}
	leave()
	join("last")
	eventually(t, "the room that one has left is used", func() bool { return known("last") })
	if !known(fmt.Sprint(maxTopicsOfPeer-2)) || known(fmt.Sprint(maxTopicsOfPeer-1)) {
		t.Errorf("the peer's topics do not end at %d", maxTopicsOfPeer)
	}
}

func TestOnlySmallMessagesAreFlooded(t *testing.T) {
	const peers = 2 * maxMesh
	var received atomic.Int64
	subscribe := func(h *Host) {
		_, err := h.Subscribe(testTopic, Validation{MaxSize: MaxPayload, MaxPending: 8, Validate: func(_ context.Context, _ PeerID, m []byte) error {
			received.Add(int64(len(m)))
			return nil
		}})
		if err != nil {
			t.Fatal(err)
		}
	}
	h := start(t, Config{})
	var all []*Host
	for range peers {
		all = append(all, start(t, Config{}))
		subscribe(all[len(all)-1])
		connect(t, all[len(all)-1], h)
	}
	eventually(t, "all have subscribed", func() bool { return len(h.Subscribers(testTopic)) == peers })
	subscribe(h)

	// The large one goes first, so a peer that has the small one was offered both. Later it may ask for the large one.
	large := make([]byte, 2*maxFlooded)
	_, _ = rand.NewChaCha8([32]byte{}).Read(large)
	if err := errors.Join(h.Publish(t.Context(), testTopic, large), h.Publish(t.Context(), testTopic, []byte{1})); err != nil {
		t.Fatal(err)
	}
	eventually(t, "the small one reaches all", func() bool { return received.Load()%int64(len(large)) == peers })
	if copies := received.Load() / int64(len(large)); copies == 0 || copies > maxMesh+gossipedTo {
		t.Errorf("the large one went to %d of %d peers", copies, peers)
	}
	eventually(t, "the large one reaches more", func() bool { return received.Load()/int64(len(large)) > 8 })
}

// gossipedTo is how many more peers hear of a message in a heartbeat, and may ask for it.
const gossipedTo = 6
