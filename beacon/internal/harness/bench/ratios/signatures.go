package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	blst "github.com/supranational/blst/bindings/go"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/bench/measure"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/verifier"
	"github.com/majorum-consensus/majorum/beacon/internal/support/tasks"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

const (
	ciphersuite = "BLS_SIG_BLS12381G2_XMD:SHA-256_SSWU_RO_POP_"
	// meshPeers is how many peers the messages come from.
	meshPeers = 8
)

// message is a vote or an aggregate as gossip hands it over.
type message = []byte

type decoder func(message) (*ssz.Aggregate, error)

func decodeAggregate(m message) (*ssz.Aggregate, error) {
	a := new(ssz.Aggregate)
	return a, a.UnmarshalSSZ(m)
}

func decodeVote(m message) (*ssz.Aggregate, error) {
	var vote ssz.Vote
	err := vote.UnmarshalSSZ(m)
	a := vote.Aggregate()
	return &a, err
}

func voteOf(slot int) ssz.VoteData {
	return ssz.VoteData{Slot: ssz.Slot(slot), Head: ssz.Root{byte(slot)}, Target: ssz.Checkpoint{Slot: ssz.Slot(slot)}}
}

// aggregates returns a slot's aggregates, one for each window. The window at forged, if any, has one signer too few.
func (f *fixture) aggregates(slot, forged int) (messages []message, err error) {
	for first, end := range f.windows() {
		var voters []ssz.ValidatorIndex
		var keys []*bls.SecretKey
		for i := first; i < end; i++ {
			if f.random.Float64() >= absent {
				voters, keys = append(voters, i), append(keys, bls.InsecureKey(uint64(i)))
			}
		}
		if len(voters) < 2 {
			continue // a last window that is nearly empty
		} else if len(messages) == forged {
			keys = keys[1:]
		}
		sum, err := bls.SumSecretKeys(keys)
		if err != nil {
			return nil, err
		}
		a := ssz.NewAggregate(voteOf(slot), voters...)
		a.Signature = sum.Sign(transition.VoteSigningRoot(f.state, a.Data))
		messages = append(messages, ssz.MustMarshal(&a))
	}
	return messages, nil
}

// votes returns the single votes of one subnet in a slot. That at forged, if any, has another's signature.
func (f *fixture) votes(slot, forged int) (messages []message, err error) {
	data := voteOf(slot)
	root := transition.VoteSigningRoot(f.state, data)
	for i := range min(f.state.ValidatorCount(), ssz.ValidatorsPerWindow) {
		signer := i
		if len(messages) == forged {
			signer++
		}
		vote := ssz.Vote{ValidatorIndex: ssz.ValidatorIndex(i), Data: data, Signature: bls.InsecureKey(signer).Sign(root)}
		messages = append(messages, ssz.MustMarshal(&vote))
	}
	return messages, nil
}

// ourVerdicts gives each message a goroutine, as gossip does, and the node's verifier.
func (f *fixture) ourVerdicts(messages []message, decode decoder) ([]bool, error) {
	group := tasks.NewGroup()
	defer group.Stop()
	v := verifier.New(group, func(p2p.PeerID) bool { return false })
	valid, errs := make([]bool, len(messages)), make([]error, len(messages))
	var all sync.WaitGroup
	for i, m := range messages {
		all.Go(func() {
			a, err := decode(m)
			if err == nil {
				_, err = v.Verify(context.Background(), p2p.PeerID(rune('a'+i%meshPeers)), f.state, a, func() bool { return true })
			}
			if valid[i] = err == nil; !errors.Is(err, transition.ErrSignature) {
				errs[i] = err
			}
		})
	}
	all.Wait()
	return valid, errors.Join(errs...)
}

// baselineKeys returns all public keys, decompressed.
func (f *fixture) baselineKeys() ([]blst.P1Affine, error) {
	var uncompressed bytes.Buffer
	if err := f.state.Keys().WriteCache(&uncompressed); err != nil {
		return nil, err
	}
	keys := make([]blst.P1Affine, f.state.ValidatorCount())
	for i := range keys {
		if keys[i].Deserialize(uncompressed.Next(blst.BLST_P1_SERIALIZE_BYTES)) == nil {
			return nil, fmt.Errorf("blst refuses the key of validator %d", i)
		}
	}
	return keys, nil
}

// baselineVerdicts adds each message's keys one by one, and calls Verify. It does not validate the keys again.
func (f *fixture) baselineVerdicts(messages []message, decode decoder, keys []blst.P1Affine) ([]bool, error) {
	valid := make([]bool, len(messages))
	for i, m := range messages {
		a, err := decode(m)
		if err != nil {
			return nil, err
		}
		var sum blst.P1Aggregate
		for voter := range a.Validators() {
			sum.Add(&keys[voter], false)
		}
		root, signature := transition.VoteSigningRoot(f.state, a.Data), new(blst.P2Affine).Uncompress(a.Signature[:])
		valid[i] = signature != nil && signature.Verify(true, sum.ToAffine(), false, root[:], []byte(ciphersuite))
	}
	return valid, nil
}

// compareVerifiers times both sides on right signatures, after a round with a
// wrong one that each must find. It returns the number of messages in a round.
func (f *fixture) compareVerifiers(generate func(slot, forged int) ([]message, error), decode decoder) (cost result, count int, err error) {
	keys, err := f.baselineKeys()
	if err != nil {
		return result{}, 0, err
	}
	var ourTimes, baselineTimes measure.Samples
	for slot := range 1 + f.rounds {
		forged := -min(slot, 1)
		messages, err := generate(slot, forged)
		if err != nil {
			return result{}, 0, err
		}
		var ours, theirs []bool
		if err := errors.Join(
			ourTimes.AddAfterGC(func() (err error) { ours, err = f.ourVerdicts(messages, decode); return err }),
			baselineTimes.AddAfterGC(func() (err error) { theirs, err = f.baselineVerdicts(messages, decode, keys); return err }),
		); err != nil {
			return result{}, 0, err
		}
		if !slices.Equal(ours, theirs) || slices.Index(ours, false) != forged {
			return result{}, 0, fmt.Errorf("the first wrong signature is number %d; we say %d and blst %d, or we differ on a later one",
				forged, slices.Index(ours, false), slices.Index(theirs, false))
		}
		count = len(messages)
	}
	return result{ourTimes[1:].QuartileMillis(), baselineTimes[1:].QuartileMillis(), "ms"}, count, nil
}

func aggregatesRow(f *fixture) (result, error) {
	cost, _, err := f.compareVerifiers(f.aggregates, decodeAggregate)
	return cost, err
}

// votesRow gives the cost of one vote.
func votesRow(f *fixture) (result, error) {
	cost, count, err := f.compareVerifiers(f.votes, decodeVote)
	cost.ours, cost.baseline = cost.ours/float64(count), cost.baseline/float64(count)
	return cost, err
}
