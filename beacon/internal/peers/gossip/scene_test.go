package gossip

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/pool"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

type verdict string

const (
	accepted verdict = "ACCEPT"
	ignored  verdict = "IGNORE"
	rejected verdict = "REJECT"
)

// scene is a service on a chain of its own, which a test hands messages as a peer would.
type scene struct {
	*Service
	t    testing.TB
	node *rig.Node

	mu        sync.Mutex
	fetched   []ssz.Root
	published []string // the topics
}

func newScene(t testing.TB, net *rig.Network, node *rig.Node) *scene {
	s, keeper := &scene{t: t, node: node}, node.Keeper([32]byte{}, das.Columns)
	s.Service = New(Config{
		Spec: net.Spec, Time: node.Config.Time, Host: node.Host(), Chain: node.Chain, Tasks: node.Config.Tasks, Log: node.Config.Log,
		Operations: pool.NewOperations(), Attestations: new(pool.Attestations), SyncCommittee: new(pool.SyncCommittee), Columns: keeper,
		OnImported: func() {}, AddTransaction: net.Geth.AddTransaction,
		Fetch: func(_ p2p.PeerID, root ssz.Root, _ *ssz.SignedBlock) {
			s.mu.Lock()
			defer s.mu.Unlock()
			s.fetched = append(s.fetched, root)
		},
		Trace: func(topic p2p.Topic, _ []byte, published bool) {
			s.mu.Lock()
			defer s.mu.Unlock()
			if published {
				s.published = append(s.published, topic.Name)
			}
		},
	})
	return s
}

// topics are those of the present epoch, with a few subnets.
func (s *scene) topics() map[string]rules {
	return s.rules(s.cfg.Spec.EpochOf(s.cfg.Time.Slot()), Subnets{Joined: p2p.SubnetSet{0b11}, Attesting: p2p.SubnetSet{0b1001}, Syncing: p2p.SubnetSet{0b10}})
}

func (s *scene) send(topic string, message []byte) (verdict, error) {
	err := s.topics()[topic].validate(s.t.Context(), "sender", message)
	s.node.Settle()
	if errors.Is(err, p2p.ErrReject) {
		return rejected, err
	} else if err != nil {
		return ignored, err
	}
	return accepted, nil
}

// ruleCase is a message and its verdict. Its name starts with the number of its rule in docs/spec/networking.md.
type ruleCase struct {
	name string
	// before is accepted first, and prepare runs before that.
	before  [][]byte
	prepare func(*scene)
	message []byte
	want    verdict
	// why is a part of the error, as a later rule may give the same verdict.
	why  string
	then func(*scene) bool
}

// judge runs each case on a new node in a slot.
func judge(t *testing.T, net *rig.Network, topic string, slot ssz.Slot, blocks []rig.Block, cases []ruleCase) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			s := newScene(t, net, net.Node(t, slot, blocks...))
			if c.prepare != nil {
				c.prepare(s)
			}
			for i, message := range c.before {
				if got, err := s.send(topic, message); got != accepted {
					t.Fatalf("earlier message %d: %s: %v", i, got, err)
				}
			}
			if got, err := s.send(topic, c.message); got != c.want || !strings.Contains(fmt.Sprint(err), c.why) {
				t.Errorf("%s: %v; want %s: %s", got, err, c.want, c.why)
			} else if c.then != nil && !c.then(s) {
				t.Errorf("%s, but with the wrong effect; it fetched %v and published on %v", got, s.fetched, s.published)
			}
		})
	}
}

func fetches(root ssz.Root) func(*scene) bool {
	return func(s *scene) bool { return slices.Equal(s.fetched, []ssz.Root{root}) }
}

func publishes(topics ...string) func(*scene) bool {
	return func(s *scene) bool { return slices.Equal(s.published, topics) }
}
