package p2p

import (
	"maps"
	"slices"
	"strings"

	pubsub "github.com/libp2p/go-libp2p-pubsub"
	pb "github.com/libp2p/go-libp2p-pubsub/pb"
	"github.com/libp2p/go-libp2p/core/network"
)

const (
	// maxTopicsOfPeer allows every subnet under three fork digests.
	maxTopicsOfPeer = 2048
	maxTopicLength  = 128
)

// subscriptionFilter bounds the topics that gossipsub remembers for a peer. It
// cannot ask for known ones only: a peer may join a fork's topics before this
// host does, and says so once. Only gossipsub's loop calls it.
type subscriptionFilter struct {
	network network.Network
	topics  map[PeerID]map[string]bool
}

func newSubscriptionFilter(n network.Network) pubsub.SubscriptionFilter {
	return &subscriptionFilter{n, map[PeerID]map[string]bool{}}
}

func (f *subscriptionFilter) CanSubscribe(topic string) bool {
	return len(topic) <= maxTopicLength && strings.HasPrefix(topic, "/eth2/")
}

func (f *subscriptionFilter) FilterIncomingSubscriptions(from PeerID, changes []*pb.RPC_SubOpts) ([]*pb.RPC_SubOpts, error) {
	if f.topics[from] == nil {
		maps.DeleteFunc(f.topics, func(id PeerID, _ map[string]bool) bool { return f.network.Connectedness(id) != network.Connected })
		f.topics[from] = map[string]bool{}
	}
	held := f.topics[from]
	return slices.DeleteFunc(slices.Clone(changes), func(change *pb.RPC_SubOpts) bool {
		topic := change.GetTopicid()
		if !change.GetSubscribe() {
			delete(held, topic)
			return false
		}
		if f.CanSubscribe(topic) && len(held) < maxTopicsOfPeer {
			held[topic] = true
		}
		return !held[topic]
	}), nil
}
