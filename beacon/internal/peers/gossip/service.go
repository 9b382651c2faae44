// Package gossip is the node's topics and their rules. Each check is marked
// IGNORE or REJECT; docs/spec/networking.md gives the same rules.
package gossip

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/columns"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/pool"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/verifier"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/internal/support/tasks"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// The topics' names. Single votes have one topic for each subnet.
const (
	BlockTopic            = "beacon_block"
	AggregateTopic        = "vote_aggregate"
	ExitTopic             = "voluntary_exit"
	CredentialChangeTopic = "bls_to_execution_change"
	ProposerSlashingTopic = "proposer_slashing"
	AttesterSlashingTopic = "attester_slashing"
	VoteSlashingTopic     = "vote_slashing"
	TransactionTopic      = "execution_transaction"

	// VoteSubnets gives each window of 2^21 validators a subnet of its own.
	VoteSubnets = 512
)

// VoteTopic names the subnet of a window's single votes.
func VoteTopic(window uint64) string { return fmt.Sprint("vote_", window%VoteSubnets) }

// Config is what the topics feed.
type Config struct {
	Spec          *config.Spec
	Time          clock.Timetable
	Host          *p2p.Host
	Chain         *chain.Chain
	Operations    *pool.Operations
	Attestations  *pool.Attestations
	SyncCommittee *pool.SyncCommittee
	Columns       *columns.Keeper
	Tasks         *tasks.Group
	Log           *slog.Logger
	// Fetch asks for a block that a peer should have, with its ancestors. If the
	// block is given, only the ancestors are missing.
	Fetch func(from p2p.PeerID, root ssz.Root, block *ssz.SignedBlock)
	// OnImported is told of each block that came by gossip and was imported.
	OnImported func()
	// AddTransaction is set if the execution client has no network of its own.
	AddTransaction func([]byte) error
	// Trace, if set, is told of each message that is published or has been judged.
	Trace func(topic p2p.Topic, message []byte, published bool)
}

// Service is safe for concurrent use.
type Service struct {
	Attestations          Observers[Attested]
	AttestationAggregates Observers[*ssz.Attestation]
	Contributions         Observers[*ssz.SignedContributionAndProof]

	cfg Config
	// Aggregates have a verifier of their own, so that no flood of single votes delays them.
	aggregates, votes *verifier.Verifier
	proposals         *proposals
	columns           *seenColumns
	singles           singles
	parked            parked
	blockObservers    blockObservers

	mu         sync.Mutex
	subscribed map[p2p.Topic]func()
}

// New returns a service that is not yet subscribed to anything.
func New(cfg Config) *Service {
	return &Service{
		cfg: cfg, aggregates: verifier.New(cfg.Tasks, cfg.Host.Banned), votes: verifier.New(cfg.Tasks, cfg.Host.Banned),
		proposals: newProposals(), columns: newSeenColumns(), subscribed: map[p2p.Topic]func(){},
	}
}

type rules struct {
	maxSize, maxPending int
	validate            func(context.Context, p2p.PeerID, []byte) error
}

func (s *Service) rules(epoch ssz.Epoch, subnets Subnets) map[string]rules {
	const small, aggregateSize = 1 << 10, 1 << 10
	operations := s.cfg.Operations
	topics := map[string]rules{
		BlockTopic:            {p2p.MaxPayload, 32, s.onBlock},
		AggregateTopic:        {aggregateSize, 8192, s.onAggregate},
		ExitTopic:             {small, 64, onOperation(s, &operations.Exits, decodeInherited)},
		CredentialChangeTopic: {small, 64, onOperation(s, &operations.CredentialChanges, decodeInherited)},
		ProposerSlashingTopic: {small, 64, onOperation(s, &operations.ProposerSlashings, decodeInherited)},
	}
	if s.cfg.Spec.ForkAt(epoch) < ssz.Majorum {
		s.addFuluRules(topics, subnets)
	} else {
		topics[VoteSlashingTopic] = rules{2 * aggregateSize, 512, onOperation(s, &operations.VoteSlashings, decodeVoteSlashing)}
	}
	if s.cfg.Spec.ForkAt(epoch) < ssz.Majorum || s.cfg.Spec.SlashAcrossFork {
		topics[AttesterSlashingTopic] = rules{4 << 20, 8, onOperation(s, &operations.AttesterSlashings, s.decodeAttesterSlashing)}
	}
	for subnet := range subnets.Joined.All() {
		topics[VoteTopic(subnet)] = rules{small, 8192, s.onVote(subnet)}
	}
	for column := range s.cfg.Columns.Wanted().All() {
		subnet := das.Subnet(s.cfg.Spec, column)
		topics[ColumnTopic(subnet)] = rules{das.MaxSize(s.cfg.Spec, epoch), 64, s.onColumn(subnet)}
	}
	if s.cfg.AddTransaction != nil {
		topics[TransactionTopic] = rules{1 << 20, 256, s.onTransaction}
	}
	return topics
}

// Follow subscribes to the topics of the epochs around a slot, and leaves the
// others.
func (s *Service) Follow(slot ssz.Slot, subnets Subnets) error {
	s.seekPeers(slot, subnets)
	s.singles.prune(slot)
	wanted := map[p2p.Topic]rules{}
	epoch := s.cfg.Spec.EpochOf(slot)
	for _, e := range []ssz.Epoch{max(epoch, 1) - 1, epoch, epoch + 1} {
		for name, r := range s.rules(e, subnets) {
			wanted[s.Topic(name, s.cfg.Spec.FirstSlot(e))] = r
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for topic, cancel := range s.subscribed {
		if _, stays := wanted[topic]; !stays {
			cancel()
			delete(s.subscribed, topic)
		}
	}
	for topic, r := range wanted {
		if s.subscribed[topic] != nil {
			continue
		}
		cancel, err := s.cfg.Host.Subscribe(topic, p2p.Validation{MaxSize: r.maxSize, MaxPending: r.maxPending, Validate: s.judge(topic, r)})
		if err != nil {
			return err
		}
		s.subscribed[topic] = cancel
	}
	return nil
}

func (s *Service) judge(topic p2p.Topic, r rules) func(context.Context, p2p.PeerID, []byte) error {
	return func(_ context.Context, from p2p.PeerID, message []byte) error {
		err := context.Canceled
		s.cfg.Tasks.Do(func(ctx context.Context) { err = r.validate(ctx, from, message) })
		if s.trace(topic, message, false); errors.Is(err, p2p.ErrReject) && s.isLeftBehind(topic) {
			return errUntimed
		}
		return err
	}
}

// isLeftBehind reports a topic of Fulu's once Majorum has begun. Honest clients that
// know nothing of the fork go on with their own chain there.
func (s *Service) isLeftBehind(topic p2p.Topic) bool {
	fork := s.cfg.Spec.FirstSlot(s.cfg.Spec.MajorumForkEpoch)
	return s.cfg.Chain.NewestSlot() >= fork && fork > 0 && topic == s.Topic(topic.Name, fork-1)
}

// Topic returns the topic that carries a message of a slot.
func (s *Service) Topic(name string, slot ssz.Slot) p2p.Topic {
	spec := s.cfg.Spec
	return p2p.Topic{Name: name, Digest: spec.ForkDigest(s.cfg.Chain.HeadState().GenesisValidatorsRoot, spec.EpochOf(slot))}
}

func (s *Service) publish(ctx context.Context, name string, slot ssz.Slot, message []byte) {
	topic := s.Topic(name, slot)
	s.trace(topic, message, true)
	if err := s.cfg.Host.Publish(ctx, topic, message); err != nil && !errors.Is(err, context.Canceled) {
		s.cfg.Log.Warn("cannot publish", "topic", name, "error", err)
	}
}

func (s *Service) trace(topic p2p.Topic, message []byte, published bool) {
	if s.cfg.Trace != nil {
		s.cfg.Trace(topic, message, published)
	}
}

func reject(cause error) error { return fmt.Errorf("%w: %w", p2p.ErrReject, cause) }

// Reasons to IGNORE.
var (
	errSeen    = errors.New("it adds nothing")
	errUntimed = errors.New("its slot is too old or has not begun")
)
