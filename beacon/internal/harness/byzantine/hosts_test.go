package byzantine

import (
	"context"
	"log/slog"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// The quorums come after 2Δ, so the vote phase knows a finality that is not on disk yet.
func TestANodeWakesBetweenFastConfirmationAndMerge(t *testing.T) {
	s := newScene(t, network.Options{Kappa: 2}, nil, 40)
	chain := s.Node(0).Chain
	for slot := ssz.Slot(1); ; slot++ {
		if slot == 32 {
			t.Fatal("the votes finalize no block")
		}
		s.to(slot, clock.Vote)
		// The checkpoint before the justified one is final, and must have another block than the one on disk.
		if s.Slot() > 4 && !chain.IsFinal(chain.Votes(slot - 1)[0].Data.Source.Root) && chain.Status().Finalized.Slot > 0 {
			break
		}
		s.to(slot, clock.FastConfirm)
		s.Vote(0, s.Aggregate(s.ownVote(0), Range(40, 24)...))
	}
	final := chain.Status().Finalized
	s.Skip(clock.Tick{Slot: s.Slot() + 2, Phase: clock.Merge})
	s.Run(3)
	if _, err := chain.Block(final.Root); err != nil {
		t.Errorf("the finalized block of slot %d: %v", final.Slot, err)
	}
	lockstep.Check(t, s.Stop(0))
	lockstep.Check(t, s.Start(t.Context(), 0))
}

func TestKeysOnAnEmptyDirectorySurroundNothing(t *testing.T) {
	for name, forkEpoch := range map[string]ssz.Epoch{"votes": 0, "attestations": 100} {
		t.Run(name, func(t *testing.T) {
			s := newScene(t, network.Options{ForkEpoch: forkEpoch}, nil, 44, 20)
			s.to(33, clock.Merge)
			lockstep.Check(t, s.Stop(1))
			lockstep.Check(t, os.RemoveAll(s.Config(1).DataDir))
			s.Partition([]int{1})
			s.to(40, clock.Merge)

			var attestations atomic.Int64
			cfg := s.NodeConfig(2, s.Keys(44, 20))
			trace := cfg.Trace
			cfg.Trace = func(topic p2p.Topic, message []byte, published bool) {
				if trace(topic, message, published); published && strings.HasPrefix(topic.Name, "beacon_attestation_") {
					attestations.Add(1)
				}
			}
			s.Partition([]int{2})
			lockstep.Check(t, s.Add(t.Context(), cfg))
			s.Run(6)
			for _, a := range s.Node(2).Chain.Votes(s.Slot()) {
				if a.Data.Surrounds(ssz.VoteData{Source: ssz.Checkpoint{Slot: 6}, Target: ssz.Checkpoint{Slot: 7}}) {
					t.Errorf("alone, the keys sign %d→%d", a.Data.Source.Slot, a.Data.Target.Slot)
				}
			}
			if attestations.Load() > 0 {
				t.Error("alone, the keys attest from genesis")
			}
			s.Partition()
			s.RunUntil(24, "the keys sign again", func() bool {
				return attestations.Load() > 0 || slices.Contains(s.voters(0, s.Slot()), 44) && len(s.Node(0).Chain.Votes(s.Slot())) == 2 &&
					s.Node(0).Chain.Votes(s.Slot())[0].Data == s.Node(0).Chain.Votes(s.Slot())[1].Data
			})
		})
	}
}

func TestANodeThatMissedASlotsVotesDoesNotSignInTheNext(t *testing.T) {
	for name, miss := range map[string]func(scene){
		"it starts after them": func(s scene) {
			lockstep.Check(s.t, s.Stop(1))
			s.Through(clock.Resend)
			lockstep.Check(s.t, s.Start(s.t.Context(), 1))
		},
		"its first peer comes after them": func(s scene) {
			lockstep.Check(s.t, s.Stop(1))
			s.Partition([]int{1})
			lockstep.Check(s.t, s.Start(s.t.Context(), 1))
			s.Through(clock.Resend)
			s.Partition()
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScene(t, network.Options{}, nil, 20, 16)
			s.to(12, clock.Merge)
			miss(s)
			// Gossipsub may still hand a new peer the votes that it has missed.
			s.Through(clock.Merge)
			heard := name != "it starts after them" && len(s.voters(1, 13)) > 0
			if s.to(14, clock.Resend); !heard && slices.Contains(s.voters(1, 14), 20) {
				t.Error("it votes as if it had heard slot 13")
			}
			if s.to(15, clock.Resend); len(s.voters(0, 15)) != 36 {
				t.Errorf("a slot later %d validators vote", len(s.voters(0, 15)))
			}
		})
	}
}

func TestANodeThatOversleepsByMoreThanDeltaJoinsAgain(t *testing.T) {
	at := func(slot ssz.Slot, phase clock.Phase) clock.Tick { return clock.Tick{Slot: slot, Phase: phase} }
	for name, c := range map[string]struct {
		asleep, awake clock.Tick
		votesAgain    ssz.Slot
	}{
		"through most of a slot":   {at(4, clock.Merge), at(5, clock.Merge), 7},
		"into the votes":           {at(4, clock.Merge), at(5, clock.Aggregate), 7},
		"from its vote to a merge": {at(5, clock.Vote), at(5, clock.Merge), 7},
		"through a merge":          {at(5, clock.Resend), at(6, clock.Propose), 7},
		"by no more than Δ":        {at(5, clock.Propose), at(5, clock.FastConfirm), 6},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScene(t, network.Options{}, nil, 64)
			s.to(c.asleep.Slot, c.asleep.Phase)
			s.Skip(c.awake)
			for slot := ssz.Slot(6); slot <= 7; slot++ {
				if s.to(slot, clock.Resend); len(s.voters(0, slot)) > 0 != (slot >= c.votesAgain) {
					t.Errorf("in slot %d, %d validators vote", slot, len(s.voters(0, slot)))
				}
			}
		})
	}
}

func TestANodeThatASlowPhaseHoldsUpStaysJoined(t *testing.T) {
	s := newScene(t, network.Options{}, nil, 64)
	s.to(5, clock.Resend)
	held, release := make(chan struct{}), make(chan struct{})
	s.Node(0).ObservePhases(func(tick clock.Tick, _ time.Duration) {
		if tick == (clock.Tick{Slot: 5, Phase: clock.FastConfirm}) {
			close(held)
			<-release
		}
	})
	s.Tick()
	<-held
	for range 3 { // to the next vote, when the merge is 2Δ late
		s.Tick()
	}
	close(release)
	if s.to(6, clock.Resend); len(s.voters(0, 6)) != 64 {
		t.Errorf("%d validators vote", len(s.voters(0, 6)))
	}
}

func TestACheckpointBeyondWeakSubjectivityIsRefused(t *testing.T) {
	s := newScene(t, network.Options{}, nil, 64)
	s.Run(6)
	root := s.Node(0).Chain.Status().Finalized.Root
	st, err := s.Node(0).Chain.StateAfter(t.Context(), root)
	lockstep.Check(t, err)
	block, err := s.Node(0).Chain.Block(root)
	lockstep.Check(t, err)
	lockstep.Check(t, s.Stop(0))

	// A withdrawal takes 256 epochs, and the churn of 64 validators adds one.
	start := func(epoch ssz.Slot, dir string, allow bool) (log string, err error) {
		cfg, lines := s.NodeConfig(1, nil), new(lockedBuffer)
		cfg.DataDir, cfg.Clock, cfg.Log = dir, clock.NewManual(s.Time.Time(clock.Tick{Slot: 8 * epoch})), slog.New(slog.NewTextHandler(lines, nil))
		cfg.Checkpoint = func(context.Context) (*state.State, *ssz.SignedBlock, error) { return st, block, nil }
		cfg.AllowOldCheckpoint = allow
		node, err := client.Start(t.Context(), cfg)
		if err == nil {
			err = node.Close()
		}
		return lines.String(), err
	}
	const complaint = "weak subjectivity period is 257"
	if _, err := start(258, t.TempDir(), false); err == nil || !strings.Contains(err.Error(), complaint) {
		t.Errorf("an old checkpoint gives %v", err)
	}
	if log, err := start(257, t.TempDir(), false); err != nil || strings.Contains(log, complaint) {
		t.Errorf("a checkpoint within the period gives %v and %s", err, log)
	}
	for dir, allow := range map[string]bool{t.TempDir(): true, s.Config(0).DataDir: false} {
		if log, err := start(258, dir, allow); err != nil || !strings.Contains(log, complaint) {
			t.Errorf("an old database, or a checkpoint that is allowed, gives %v and %s", err, log)
		}
	}
}

type lockedBuffer struct {
	mu sync.Mutex
	strings.Builder
}

func (b *lockedBuffer) Write(line []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.Builder.Write(line)
}
