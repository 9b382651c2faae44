package verifier

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/internal/support/tasks"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

const validators = 64

func registry() *state.State {
	all := make([]ssz.Validator, validators)
	for i, key := range bls.InsecurePublicKeys(validators) {
		all[i].Pubkey = key
	}
	return state.New(config.Minimal(), ssz.Majorum, all)
}

// vote names one validator and is signed by signer.
func vote(st *state.State, head byte, named, signer int) *ssz.Aggregate {
	a := ssz.NewAggregate(ssz.VoteData{Head: ssz.Root{head}}, ssz.ValidatorIndex(named))
	a.Signature = bls.InsecureKey(uint64(signer)).Sign(transition.VoteSigningRoot(st, a.Data))
	return &a
}

func always() bool           { return true }
func nobody(p2p.PeerID) bool { return false }

func TestVerdictsAgreeWithVerifyingEach(t *testing.T) {
	st, random, group := registry(), rand.New(rand.NewPCG(1, 1)), tasks.NewGroup()
	defer group.Stop()
	v := New(group, nobody)
	var all sync.WaitGroup
	for range 200 {
		named := random.IntN(validators)
		a, from := vote(st, byte(random.IntN(20)), named, named+random.IntN(8)/7), p2p.PeerID(fmt.Sprint(random.IntN(3)))
		all.Go(func() {
			signature, err := v.Verify(t.Context(), from, st, a, always)
			right := bls.Verify(st.Validator(ssz.ValidatorIndex(named)).Pubkey, transition.VoteSigningRoot(st, a.Data), a.Signature)
			if right && (err != nil || signature.Bytes() != a.Signature) || !right && !errors.Is(err, transition.ErrSignature) {
				t.Errorf("the signature is right: %v, and the verdict is %v", right, err)
			}
		})
	}
	all.Wait()
}

func TestSomeClaimsNeedNoPairing(t *testing.T) {
	st, group := registry(), tasks.NewGroup()
	defer group.Stop()
	v := New(group, func(peer p2p.PeerID) bool { return peer == "banned" })
	if _, err := v.Verify(t.Context(), "banned", st, vote(st, 0, 1, 1), always); !errors.Is(err, ErrBanned) {
		t.Errorf("a banned peer's vote: %v", err)
	}
	if _, err := v.Verify(t.Context(), "peer", st, vote(st, 0, 1, 2), func() bool { return false }); !errors.Is(err, ErrUnwanted) {
		t.Errorf("a needless vote: %v", err)
	}
	if _, err := v.Verify(t.Context(), "peer", st, vote(st, 0, validators, 1), always); err == nil || errors.Is(err, transition.ErrSignature) {
		t.Errorf("an unknown validator's vote: %v", err)
	}
}

func TestFloodThatCameFirstHoldsUpNoHonestVote(t *testing.T) {
	st, v := registry(), &Verifier{banned: nobody}
	enqueue := func(from p2p.PeerID, a *ssz.Aggregate) *claim {
		c := &claim{from: from, state: st, aggregate: a, wanted: always, verdict: make(chan error, 1)}
		v.queue.add(c)
		return c
	}
	var flood, honest []*claim
	wrong := vote(st, 0, 1, 2)
	for range 4096 {
		flood = append(flood, enqueue("liar", wrong))
	}
	for i := range validators {
		honest = append(honest, enqueue("honest", vote(st, 0, i, i)))
	}
	answered := func() (count int) {
		for _, c := range flood {
			count += len(c.verdict)
		}
		return count
	}

	v.judge(v.queue.take())
	for i, c := range honest {
		if len(c.verdict) == 0 || <-c.verdict != nil {
			t.Fatalf("honest vote %d has not passed in the first batch", i)
		}
	}
	first := answered()
	if first == 0 || first > 8 {
		t.Errorf("%d wrong signatures were singled out in the first batch, want a few", first)
	}
	if v.judge(v.queue.take()); answered() != first+1 {
		t.Errorf("%d of the liar's claims were looked at in the next batch, want one", answered()-first)
	}
}

func TestPeerBringsFewDifferentVotesToABatch(t *testing.T) {
	var q queue
	for i := range 1000 {
		q.add(&claim{from: "peer", aggregate: &ssz.Aggregate{Data: ssz.VoteData{Head: ssz.Root{byte(i % 100)}}}})
	}
	for taken := 0; taken < 1000; {
		batch, votes := q.take(), map[ssz.VoteData]int{}
		for _, c := range batch {
			votes[c.aggregate.Data]++
		}
		if taken += len(batch); len(votes) > maxVotesOfPeer || len(batch) != 10*len(votes) || len(batch) == 0 {
			t.Fatalf("a batch of %d claims has %d different votes", len(batch), len(votes))
		}
	}
}

func TestAPeersOverlappingAggregatesGoOneByOneAndThenFaster(t *testing.T) {
	var q queue
	most := ssz.NewAggregate(ssz.VoteData{}, ssz.ValidatorsPerWindow-1)
	for i := range uint64(3000) {
		most.Bits.SetBitAt(i, true)
	}
	for range 1000 {
		q.add(&claim{from: "peer", aggregate: &most})
	}
	q.add(&claim{from: "other", aggregate: &most})
	var sizes []int
	for batch := q.take(); len(batch) > 0; batch = q.take() {
		sizes = append(sizes, len(batch))
	}
	if len(sizes) < 4 || len(sizes) > 20 || !slices.Equal(sizes[:4], []int{2, 1, 2, 2}) {
		t.Errorf("the batches have the sizes %v", sizes)
	}
}
