package byzantine

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// record sees all that the honest nodes publish and log. It is safe for concurrent use.
type record struct {
	plan
	t       testing.TB
	genesis *state.State

	mu           sync.Mutex
	nodes        map[int]*client.Client
	honestPeers  map[p2p.PeerID]bool
	votes        map[ssz.VoteData][]ssz.ValidatorIndex
	attestations map[ssz.AttestationData][]ssz.ValidatorIndex
	blocks       map[ssz.Root]*ssz.Block
}

func newRecord(t testing.TB, p plan, genesis *state.State) *record {
	return &record{
		plan: p, t: t, genesis: genesis, nodes: map[int]*client.Client{}, honestPeers: map[p2p.PeerID]bool{},
		votes: map[ssz.VoteData][]ssz.ValidatorIndex{}, attestations: map[ssz.AttestationData][]ssz.ValidatorIndex{}, blocks: map[ssz.Root]*ssz.Block{},
	}
}

func (r *record) watch(node int, cfg *client.Config) {
	trace := cfg.Trace
	cfg.Trace = func(topic p2p.Topic, message []byte, published bool) {
		if trace(topic, message, published); published {
			if err := r.published(node, topic.Name, message); err != nil {
				r.t.Errorf("node %d publishes on %s what no peer takes: %v", node, topic.Name, err)
			}
		}
	}
	cfg.Log = slog.New(logWatcher{cfg.Log.Handler(), r, node})
}

func (r *record) started(i int, node *client.Client) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.nodes[i], r.honestPeers[node.Host.ID()] = node, true
}

func (r *record) published(node int, topic string, message []byte) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	spec, a := r.genesis.Spec, new(ssz.Aggregate)
	switch {
	case topic == gossip.BlockTopic:
		signed, err := spec.DecodeBlock(message)
		if err != nil || len(message) > maxBlockBytes {
			return errors.Join(fmt.Errorf("a block of %d bytes", len(message)), err)
		}
		r.blocks[ssz.HashTreeRoot(spec.Wrap(&signed.Message))] = &signed.Message
		return nil
	case strings.HasPrefix(topic, "beacon_attestation_"):
		var single ssz.SingleAttestation
		err := ssz.Decode(message, &single)
		r.attestations[single.Data] = append(r.attestations[single.Data], single.AttesterIndex)
		return err
	case topic == gossip.AggregateTopic:
		if err := a.UnmarshalSSZ(message); err != nil {
			return err
		}
	case strings.HasPrefix(topic, "vote_") && topic != gossip.VoteSlashingTopic:
		var vote ssz.Vote
		if err := vote.UnmarshalSSZ(message); err != nil {
			return err
		}
		*a = vote.Aggregate()
	default:
		return nil
	}
	r.votes[a.Data] = slices.AppendSeq(r.votes[a.Data], a.Validators())
	if signature := a.Signature; signature == (ssz.BLSSignature{0xc0}) {
		return transition.ErrSignature // the peers, if it has any, verify the rest
	}
	return nil
}

// checkSignatures compares every two messages, without the nodes' own slasher.
func (r *record) checkSignatures() {
	r.mu.Lock()
	defer r.mu.Unlock()
	accuse := func(one, other []ssz.ValidatorIndex, format string, args ...any) {
		if at := slices.IndexFunc(one, func(i ssz.ValidatorIndex) bool { return r.isHonest(i) && slices.Contains(other, i) }); at >= 0 {
			r.t.Errorf("honest validator %d has signed %s", one[at], fmt.Sprintf(format, args...))
		}
	}
	for a, voters := range r.votes {
		for b, others := range r.votes {
			if a != b && a.Slot == b.Slot || a.Source.Slot < b.Source.Slot && b.Source.Slot < b.Slot && b.Slot < a.Slot {
				accuse(voters, others, "the votes %d→%d and %d→%d", a.Source.Slot, a.Slot, b.Source.Slot, b.Slot)
			}
		}
		for b, others := range r.attestations {
			if spec := r.genesis.Spec; spec.SlashAcrossFork && spec.EpochOf(a.Slot) >= spec.MajorumForkEpoch && a.Source.Slot < spec.FirstSlot(b.Source.Epoch) {
				accuse(voters, others, "a vote from slot %d after an attestation from epoch %d", a.Source.Slot, b.Source.Epoch)
			}
		}
	}
	for a, attesters := range r.attestations {
		for b, others := range r.attestations {
			if a != b && a.Target.Epoch == b.Target.Epoch || a.Source.Epoch < b.Source.Epoch && b.Target.Epoch < a.Target.Epoch {
				accuse(attesters, others, "the attestations %d→%d and %d→%d", a.Source.Epoch, a.Target.Epoch, b.Source.Epoch, b.Target.Epoch)
			}
		}
	}
	for _, a := range r.blocks {
		for _, b := range r.blocks {
			if a != b && a.Slot == b.Slot {
				accuse([]ssz.ValidatorIndex{a.ProposerIndex}, []ssz.ValidatorIndex{b.ProposerIndex}, "two blocks of slot %d", a.Slot)
			}
		}
	}
}

// penalty is what a node logs when it counts something against a peer.
const penalty = "a peer misbehaves"

// logWatcher finds in a node's log the penalties and the invalid blocks that concern the honest.
type logWatcher struct {
	slog.Handler
	record *record
	node   int
}

func (w logWatcher) Enabled(context.Context, slog.Level) bool { return true }

func (w logWatcher) WithAttrs(attrs []slog.Attr) slog.Handler {
	return logWatcher{w.Handler.WithAttrs(attrs), w.record, w.node}
}

func (w logWatcher) Handle(ctx context.Context, line slog.Record) error {
	r := w.record
	var cause error
	honest := line.Message == "a duty failed"
	r.mu.Lock()
	for attr := range line.Attrs {
		switch value := attr.Value.Any().(type) {
		case p2p.PeerID:
			honest = honest || r.honestPeers[value] && line.Message == penalty
		case ssz.Root:
			// A fetch also names an honest block, when a liar has answered with another.
			honest = honest || r.blocks[value] != nil && line.Message == "cannot import a block"
		case error:
			cause = value
		}
	}
	r.mu.Unlock()
	if honest && (line.Message == penalty || errors.Is(cause, chain.ErrInvalid) || errors.Is(cause, chain.ErrInvalidPayload)) {
		r.t.Errorf("node %d, of an honest node: %s: %v", w.node, line.Message, cause)
	}
	return w.Handler.Handle(ctx, line)
}
