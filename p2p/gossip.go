package p2p

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/golang/snappy"
	pubsub "github.com/libp2p/go-libp2p-pubsub"

	"github.com/majorum-consensus/majorum/ssz"
)

// MaxPayload bounds every gossip message and response chunk, uncompressed.
const MaxPayload = 10 << 20

const (
	// queueLength holds a slot's single votes of one window twice over.
	queueLength = 8192
	// A peer's share of a topic's validations, so that it cannot crowd out the others.
	peerShare = 2
	// Gossipsub remembers even an ignored message for two minutes, so each peer may
	// send only so many a second on a topic: this, or a quarter of MaxPending.
	minIgnoredPerSecond = 256
	ignoredBurstSeconds = 8
	maxMesh             = 12
	// maxFlooded is the size up to which a node sends its own message to any number of peers.
	maxFlooded = 64 << 10
)

// ErrReject, wrapped in a validator's error, marks a message that no honest peer
// relays: REJECT. Any other error is IGNORE.
var ErrReject = errors.New("rejected")

// Topic is a gossip topic of one fork.
type Topic struct {
	Digest ssz.ForkDigest
	Name   string
}

func (t Topic) String() string { return fmt.Sprintf("/eth2/%x/%s/ssz_snappy", t.Digest[:], t.Name) }

// Validation says how a topic's messages are taken in.
type Validation struct {
	// MaxSize is that of the uncompressed message.
	MaxSize int
	// MaxPending bounds the calls of Validate that run at once.
	MaxPending int
	// Validate takes in a message from a peer. If it returns nil, the message is relayed.
	Validate func(ctx context.Context, from PeerID, message []byte) error
}

func (h *Host) newGossipsub() (*pubsub.PubSub, error) {
	h.ids = newMessageIDs()
	params := pubsub.DefaultGossipSubParams()
	params.D, params.Dlo, params.Dhi, params.HeartbeatInterval = 8, 6, maxMesh, 700*time.Millisecond
	params.HistoryLength, params.HistoryGossip = 6, 3
	return pubsub.NewGossipSub(h.ctx, h.libp2p,
		pubsub.WithGossipSubParams(params),
		pubsub.WithMessageSignaturePolicy(pubsub.StrictNoSign), pubsub.WithNoAuthor(), pubsub.WithMessageIdFn(h.ids.of),
		pubsub.WithRawTracer(h.ids), pubsub.WithSubscriptionFilter(newSubscriptionFilter(h.libp2p.Network())),
		// A node's own small messages go to every peer, so that they need no mesh.
		pubsub.WithFloodPublish(true),
		pubsub.WithMaxMessageSize(snappy.MaxEncodedLen(MaxPayload)+1024),
		pubsub.WithValidateQueueSize(queueLength), pubsub.WithValidateThrottle(4*queueLength), pubsub.WithPeerOutboundQueueSize(queueLength),
		pubsub.WithSeenMessagesTTL(2*time.Minute),
		pubsub.WithPeerScore(
			&pubsub.PeerScoreParams{
				SkipAtomicValidation: true, AppSpecificScore: h.gate.gossipScore, AppSpecificWeight: 1,
				DecayInterval: time.Second, DecayToZero: 0.01, Topics: map[string]*pubsub.TopicScoreParams{},
			},
			&pubsub.PeerScoreThresholds{SkipAtomicValidation: true, GossipThreshold: -30, PublishThreshold: -60, GraylistThreshold: -90},
		),
	)
}

func (h *Host) join(topic Topic) (*pubsub.Topic, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	name := topic.String()
	if h.topics[name] == nil {
		joined, err := h.pubsub.Join(name)
		if err != nil {
			return nil, err
		}
		h.topics[name] = joined
	}
	return h.topics[name], nil
}

// Subscribe validates and relays a topic's messages until cancel is called.
func (h *Host) Subscribe(topic Topic, validation Validation) (cancel func(), err error) {
	joined, err := h.join(topic)
	if err != nil {
		return nil, err
	}
	h.ids.limit(topic.String(), validation.MaxSize)
	pending := &pendingCounts{limit: max(1, validation.MaxPending/peerShare), byPeer: map[PeerID]int{}}
	perSecond := max(minIgnoredPerSecond, validation.MaxPending/4)
	ignored := newRates(perSecond, ignoredBurstSeconds*perSecond)
	ignore := func(from PeerID) pubsub.ValidationResult {
		if !ignored.of(from).Allow() {
			h.Penalize(from, Minor, fmt.Errorf("%s: too many useless messages", topic.Name))
		}
		return pubsub.ValidationIgnore
	}
	validate := func(ctx context.Context, from PeerID, m *pubsub.Message) pubsub.ValidationResult {
		if from == h.ID() {
			// Gossipsub floods by sender, and cannot be told otherwise. One that is no peer makes it use the mesh.
			if _, large := m.ValidatorData.(throughMesh); large {
				m.ReceivedFrom = ""
			}
			return pubsub.ValidationAccept
		}
		if h.Banned(from) {
			return pubsub.ValidationIgnore
		} else if !pending.enter(from) {
			return ignore(from)
		}
		defer pending.leave(from)
		switch err := validation.run(ctx, from, m.Data); {
		case err == nil:
			return pubsub.ValidationAccept
		case errors.Is(err, ErrReject):
			h.Penalize(from, Major, fmt.Errorf("%s: %w", topic.Name, err))
			return pubsub.ValidationReject
		}
		return ignore(from)
	}
	if err := h.pubsub.RegisterTopicValidator(topic.String(), validate, pubsub.WithValidatorConcurrency(validation.MaxPending)); err != nil {
		return nil, err
	}
	// The validator takes the messages in, so relaying is all that is left.
	stopRelay, err := joined.Relay()
	if err != nil {
		return nil, err
	}
	return func() {
		stopRelay()
		_ = h.pubsub.UnregisterTopicValidator(topic.String()) // fails only once the host is closed
	}, nil
}

func (v Validation) run(ctx context.Context, from PeerID, compressed []byte) error {
	message, err := ssz.Decompress(compressed, v.MaxSize)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrReject, err)
	}
	return v.Validate(ctx, from, message)
}

// Publish sends a message to the topic's peers. It does not come back to this host.
func (h *Host) Publish(ctx context.Context, topic Topic, message []byte) error {
	if len(message) > MaxPayload {
		return fmt.Errorf("a message of %d bytes for %s is above the limit of %d", len(message), topic.Name, MaxPayload)
	}
	joined, err := h.join(topic)
	if err != nil {
		return err
	}
	// Cloned, as gossipsub keeps it for a while and snappy allocates for the worst case.
	compressed := bytes.Clone(snappy.Encode(nil, message))
	if len(compressed) > maxFlooded && len(h.Subscribers(topic)) > maxMesh {
		// Or the node's votes would queue behind a copy for every peer.
		return joined.Publish(ctx, compressed, pubsub.WithValidatorData(throughMesh{}))
	}
	return joined.Publish(ctx, compressed)
}

type throughMesh struct{}

// Subscribers lists the connected peers that a message on a topic would go to.
func (h *Host) Subscribers(topic Topic) []PeerID { return h.pubsub.ListPeers(topic.String()) }
