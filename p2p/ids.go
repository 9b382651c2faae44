package p2p

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	pubsub "github.com/libp2p/go-libp2p-pubsub"
	pb "github.com/libp2p/go-libp2p-pubsub/pb"
	"github.com/libp2p/go-libp2p/core/protocol"

	"github.com/majorum-consensus/majorum/ssz"
)

const (
	idSize = 20
	// maxRetried bounds the ignored messages that may come again.
	maxRetried = 1 << 16
)

// messageIDs names gossip messages. Gossipsub drops every copy of a message that it
// has looked at once, so a peer could hide one by sending it too early, or while it is
// over its share. A message that was not judged for good gets a new name here.
type messageIDs struct {
	silentTracer
	mu       sync.Mutex
	maxSizes map[string]int
	retries  *simplelru.LRU[string, uint64]
}

func newMessageIDs() *messageIDs {
	retries, _ := simplelru.NewLRU[string, uint64](maxRetried, nil) // fails only for a size below one
	return &messageIDs{maxSizes: map[string]int{}, retries: retries}
}

// limit keeps a topic of small messages from making gossipsub's only loop decompress large ones.
func (ids *messageIDs) limit(topic string, maxSize int) {
	ids.mu.Lock()
	defer ids.mu.Unlock()
	ids.maxSizes[topic] = maxSize
}

func (ids *messageIDs) of(m *pb.Message) string {
	ids.mu.Lock()
	maxSize := cmp.Or(ids.maxSizes[m.GetTopic()], MaxPayload)
	ids.mu.Unlock()
	id := messageID(m, maxSize)
	ids.mu.Lock()
	defer ids.mu.Unlock()
	if count, retried := ids.retries.Peek(id); retried {
		return string(binary.AppendUvarint([]byte(id), count))
	}
	return id
}

// RejectMessage implements pubsub.RawTracer.
func (ids *messageIDs) RejectMessage(m *pubsub.Message, reason string) {
	if len(m.ID) < idSize || reason != pubsub.RejectValidationIgnored && reason != pubsub.RejectValidationThrottled {
		return
	}
	ids.mu.Lock()
	defer ids.mu.Unlock()
	count, _ := ids.retries.Peek(m.ID[:idSize])
	ids.retries.Add(m.ID[:idSize], count+1)
}

// messageID is Altair's message-id.
func messageID(m *pb.Message, maxSize int) string {
	domain := []byte{1, 0, 0, 0}
	data, err := ssz.Decompress(m.Data, maxSize)
	if err != nil {
		domain[0], data = 0, m.Data
	}
	hash := sha256.New()
	hash.Write(append(binary.LittleEndian.AppendUint64(domain, uint64(len(m.GetTopic()))), m.GetTopic()...))
	hash.Write(data)
	return string(hash.Sum(nil)[:idSize])
}

// silentTracer is the rest of pubsub.RawTracer.
type silentTracer struct{}

func (silentTracer) OnNewOutboundStream(PeerID, protocol.ID)             {}
func (silentTracer) OnClosedOutboundStream(PeerID)                       {}
func (silentTracer) Join(string)                                         {}
func (silentTracer) Leave(string)                                        {}
func (silentTracer) Graft(PeerID, string)                                {}
func (silentTracer) Prune(PeerID, string)                                {}
func (silentTracer) ValidateMessage(*pubsub.Message)                     {}
func (silentTracer) DeliverMessage(*pubsub.Message)                      {}
func (silentTracer) DuplicateMessage(*pubsub.Message)                    {}
func (silentTracer) ThrottlePeer(PeerID)                                 {}
func (silentTracer) RecvRPC(*pubsub.RPC)                                 {}
func (silentTracer) SendRPC(*pubsub.RPC, PeerID)                         {}
func (silentTracer) SendRPCCompleted(*pubsub.RPC, PeerID, time.Duration) {}
func (silentTracer) DropRPC(*pubsub.RPC, PeerID)                         {}
func (silentTracer) UndeliverableMessage(*pubsub.Message)                {}
