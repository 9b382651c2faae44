package interop

import (
	"context"
	"fmt"
	"sync"
	"testing"

	"github.com/majorum-consensus/majorum/ssz"
)

type share struct{ done, due int }

func (s *share) count(done bool) {
	if s.due++; done {
		s.done++
	}
}

func (s share) ratio() float64 { return float64(s.done) / float64(max(s.due, 1)) }
func (s share) String() string { return fmt.Sprintf("%d of %d", s.done, s.due) }

// record is how some validators have done their duties.
type record struct {
	// attested counts a right source and target in time, and head a right head in the next block.
	attested, head, synced share
	blocks                 int
	// withBlobs counts their blocks with blobs, before the limit changes and after.
	withBlobs [2]int
	// earned is their rewards for attesting, in Gwei.
	earned int64
}

func (r record) String() string {
	return fmt.Sprintf("attested %s (head %s), sync messages %s, %d blocks (%v with blobs), %d Gwei for attesting", r.attested, r.head, r.synced, r.blocks, r.withBlobs, r.earned)
}

// judge has a Lighthouse say how validators did in the epochs [first, end), from its own reward calculations.
func judge(t *testing.T, lighthouse *node, held keys, first, end ssz.Epoch) (r record) {
	type rewards struct {
		Validator ssz.ValidatorIndex `json:"validator_index"`
		Head      int64              `json:",string"`
		Target    int64              `json:",string"`
		Source    int64              `json:",string"`
		Reward    int64              `json:",string"`
	}
	for epoch := first; epoch < end; epoch++ {
		all, err := data[struct {
			Total []rewards `json:"total_rewards"`
		}](lighthouse, fmt.Sprint("/eth/v1/beacon/rewards/attestations/", epoch), "[]")
		check(t, err)
		for _, v := range all.Total {
			if held.has(v.Validator) {
				r.attested.count(v.Source > 0 && v.Target > 0)
				r.head.count(v.Head > 0)
				r.earned += v.Source + v.Target + v.Head
			}
		}
	}
	for _, b := range lighthouse.blocks(max(1, ssz.Slot(first)*slotsPerEpoch), ssz.Slot(end)*slotsPerEpoch) {
		members, err := data[[]rewards](lighthouse, fmt.Sprint("/eth/v1/beacon/rewards/sync_committee/", b.Slot), "[]")
		check(t, err)
		for _, v := range members {
			if held.has(v.Validator) {
				r.synced.count(v.Reward > 0)
			}
		}
		if held.has(b.Proposer) {
			if r.blocks++; len(b.Body.Commitments) > 0 {
				r.withBlobs[min(1, b.Slot/(blobEpoch*slotsPerEpoch))]++
			}
		}
	}
	return r
}

// watchScore returns a check that a Lighthouse has known a peer, and has never scored it below zero.
func watchScore(t *testing.T, lighthouse *node, peer string) func(*testing.T) {
	type known struct {
		ID   string `json:"peer_id"`
		Info struct {
			Score struct{ Real *struct{ Score float64 } }
		} `json:"peer_info"`
	}
	var mu sync.Mutex
	var lowest float64
	var samples int
	every(t, slotTime/4, func(context.Context) {
		peers, _ := call[[]known](lighthouse, "/lighthouse/peers", "") // the samples are counted
		mu.Lock()
		defer mu.Unlock()
		for _, p := range peers {
			if p.ID == peer && p.Info.Score.Real != nil {
				samples, lowest = samples+1, min(lowest, p.Info.Score.Real.Score)
			}
		}
	})
	return func(t *testing.T) {
		mu.Lock()
		defer mu.Unlock()
		if t.Logf("Lighthouse's lowest score for us in %d samples: %g", samples, lowest); lowest < 0 || samples == 0 {
			t.Fail()
		}
	}
}

// expectNoBlame checks that our node has penalised nobody.
func expectNoBlame(t *testing.T, ours *node) {
	t.Helper()
	if blamed := ours.beacon.Logged("a peer misbehaves"); len(blamed) > 0 {
		t.Errorf("%s penalised a peer %d times, first because %s", ours.name, len(blamed), blamed[0].Cause)
	}
}
