package released

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/pool"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/beacon/internal/support/tasks"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// AttestationTopic carries a release's attestations before the fork, in the form that blocks hold.
const AttestationTopic = "attestation"

// Attestations takes in a released node's attestations, and repeats this node's for it.
type Attestations struct {
	Spec   *config.Spec
	Host   *p2p.Host
	Chain  *chain.Chain
	Gossip *gossip.Service
	Pool   *pool.Attestations
	Tasks  *tasks.Group
	// Fetch is gossip.Config's.
	Fetch func(p2p.PeerID, ssz.Root, *ssz.SignedBlock)

	mu         sync.Mutex
	subscribed map[p2p.Topic]func()
}

// Start has the node's own attestations repeated.
func (r *Attestations) Start() {
	r.subscribed = map[p2p.Topic]func(){}
	r.Gossip.Attestations.Observe(func(a gossip.Attested) {
		if a.Published {
			r.Tasks.Go(func(ctx context.Context) { r.repeat(ctx, a) })
		}
	})
}

func (r *Attestations) repeat(ctx context.Context, a gossip.Attested) {
	topic, standard := r.Gossip.Topic(AttestationTopic, a.Data.Slot), r.Host.Subscribers(r.Gossip.Topic(gossip.AggregateAndProofTopic, a.Data.Slot))
	if slices.ContainsFunc(r.Host.Subscribers(topic), func(peer p2p.PeerID) bool { return !slices.Contains(standard, peer) }) {
		_ = r.Host.Publish(ctx, topic, ssz.Encode(r.Spec.Wrap(new(pool.AsAggregate(r.Spec, a.SingleAttestation, a.Committees))))) // fails only once the host is closed
	}
}

// Follow holds the topic for the epochs around a slot that are before the fork.
func (r *Attestations) Follow(slot ssz.Slot) (err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	var wanted []p2p.Topic
	for epoch := max(r.Spec.EpochOf(slot), 1) - 1; epoch <= r.Spec.EpochOf(slot)+1 && r.Spec.ForkAt(epoch) < ssz.Majorum; epoch++ {
		topic := r.Gossip.Topic(AttestationTopic, r.Spec.FirstSlot(epoch))
		if wanted = append(wanted, topic); r.subscribed[topic] == nil {
			cancel, err := r.Host.Subscribe(topic, p2p.Validation{MaxSize: 32 << 10, MaxPending: 1024, Validate: r.judge})
			if err != nil {
				return err
			}
			r.subscribed[topic] = cancel
		}
	}
	for topic, cancel := range r.subscribed {
		if !slices.Contains(wanted, topic) {
			cancel()
			delete(r.subscribed, topic)
		}
	}
	return nil
}

func (r *Attestations) judge(_ context.Context, from p2p.PeerID, message []byte) error {
	err := context.Canceled
	r.Tasks.Do(func(context.Context) { err = r.take(from, message) })
	return err
}

func (r *Attestations) take(from p2p.PeerID, message []byte) error {
	// REJECT: it does not decode, or its slot is not in its target's epoch.
	var a ssz.Attestation
	if err := ssz.Decode(message, r.Spec.Wrap(&a)); err != nil {
		return errors.Join(p2p.ErrReject, err)
	}
	head, epoch := r.Chain.HeadState(), a.Data.Target.Epoch
	if r.Spec.EpochOf(a.Data.Slot) != epoch {
		return fmt.Errorf("%w: slot %d is not in epoch %d", p2p.ErrReject, a.Data.Slot, epoch)
	}
	// IGNORE: its slot has not begun, the head's state does not know its committees, or no block could hold it.
	if a.Data.Slot > r.Chain.NewestSlot() || epoch+1 < head.Epoch() || epoch > head.Epoch()+1 || a.Data.Index != 0 {
		return errors.New("it is too old, early or of no use")
	}
	// IGNORE: it does not verify under the head's committees. It may under another branch's.
	indexed, err := transition.IndexedAttestation(head, &a)
	if err != nil {
		return err
	}
	if check, err := transition.AttestationCheck(head, indexed); err != nil {
		return err
	} else if !check.Key.Verify(check.Message, check.Signature) {
		r.Host.Penalize(from, p2p.Minor, transition.ErrSignature)
		return transition.ErrSignature
	}
	// IGNORE: it has no validator's first attestation of the epoch.
	if !r.Pool.AddSum(indexed, transition.Committees(head, a.Data.Slot)) {
		return errors.New("it adds nothing")
	}
	if r.Chain.AddAttestation(indexed); !r.Chain.Knows(a.Data.BeaconBlockRoot) {
		r.Fetch(from, a.Data.BeaconBlockRoot, nil)
	}
	return nil
}
