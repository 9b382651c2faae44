package gossip

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/verifier"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// The senders of a message that has not come from a peer.
const (
	// Own is the node's validators, whose signatures need no check.
	Own p2p.PeerID = "own"
	// Guest is a client of the Beacon API.
	Guest p2p.PeerID = "guest"
)

// candidate is a message that has passed its topic's rules, but for those on its
// signatures and on what has been seen.
type candidate struct {
	wanted func() bool
	checks func() ([]bls.Check, error)
	// admit takes it in, and reports whether it was still wanted.
	admit func() bool
	// publish sends it, if gossip has not brought it.
	publish func(context.Context)
}

// consider applies the remaining rules to a peer's message.
func (c candidate) consider(ctx context.Context, by *verifier.Verifier, from p2p.PeerID) error {
	if !c.wanted() {
		return errSeen
	}
	checks, err := c.checks()
	if err == nil {
		err = verify(ctx, by, from, c.wanted, checks...)
	}
	if err == nil && !c.admit() {
		return errSeen
	}
	return err
}

func verify(ctx context.Context, by *verifier.Verifier, from p2p.PeerID, wanted func() bool, checks ...bls.Check) error {
	err := by.VerifyChecks(ctx, from, wanted, checks...)
	if errors.Is(err, transition.ErrSignature) {
		return reject(err)
	}
	return err
}

// submitAll takes in and sends the good entries, and returns each entry's error. One that has been
// seen is none, so that a validator may try again. An entry has a candidate for each of its topics.
func submitAll[T any](ctx context.Context, from p2p.PeerID, entries []T, examine func(*T) ([]candidate, error)) []error {
	errs, candidates := make([]error, len(entries)), make([][]candidate, len(entries))
	var checks []bls.Check
	var entryOf []int
	for i := range entries {
		if candidates[i], errs[i] = examine(&entries[i]); errs[i] == nil && from != Own {
			var own []bls.Check
			own, errs[i] = candidates[i][0].checks()
			checks, entryOf = append(checks, own...), append(entryOf, slices.Repeat([]int{i}, len(own))...)
		}
	}
	for _, wrong := range bls.FindInvalid(checks) {
		errs[entryOf[wrong]] = cmp.Or(errs[entryOf[wrong]], transition.ErrSignature)
	}
	for i := range entries {
		for _, c := range candidates[i] {
			if errs[i] == nil && c.admit() {
				c.publish(ctx)
			}
		}
	}
	return errs
}

// signedBy is the claim that a validator has signed an object of a slot.
func signedBy(st *state.State, i ssz.ValidatorIndex, object ssz.Root, domain ssz.DomainType, slot ssz.Slot, signature ssz.BLSSignature) (bls.Check, error) {
	key, err := st.Keys().Key(uint64(i))
	return bls.Check{Key: key, Message: signingRoot(st, object, domain, slot), Signature: signature}, err
}

func signingRoot(st *state.State, object ssz.Root, domain ssz.DomainType, slot ssz.Slot) ssz.Root {
	return ssz.SigningRoot(object, domain, st.Spec.VersionAt(st.Spec.EpochOf(slot)), st.GenesisValidatorsRoot)
}
