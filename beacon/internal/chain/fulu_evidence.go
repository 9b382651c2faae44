package chain

import (
	"slices"
	"sync"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// attested holds each validator's attestation with the highest source, which a vote
// after the fork must not start below. It is safe for concurrent use.
type attested struct {
	mu      sync.Mutex
	highest []*ssz.IndexedAttestation // by validator
	source  ssz.Epoch                 // of them all
}

func (t *attested) add(a *ssz.IndexedAttestation) {
	source := a.Data.Source.Epoch
	if source >= a.Data.Target.Epoch {
		return // nothing surrounds it
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.source = max(t.source, source)
	for _, i := range a.AttestingIndices {
		if missing := int(i) + 1 - len(t.highest); missing > 0 {
			t.highest = slices.Grow(t.highest, missing)[:i+1]
		}
		if held := t.highest[i]; held == nil || held.Data.Source.Epoch < source {
			t.highest[i] = a
		}
	}
}

// convict returns the evidence against the voters who surround an attestation of theirs, once for each.
func (t *attested) convict(spec *config.Spec, a *ssz.Aggregate) (evidence []ssz.AttesterSlashing) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if a.Data.Source.Slot >= spec.FirstSlot(t.source) || spec.EpochOf(a.Data.Slot) < spec.MajorumForkEpoch {
		return nil
	}
	shown, vote := map[*ssz.IndexedAttestation]bool{}, transition.AsAttestation(a)
	for _, i := range vote.AttestingIndices {
		if int(i) >= len(t.highest) {
			break
		} else if held := t.highest[i]; held != nil && a.Data.Source.Slot < spec.FirstSlot(held.Data.Source.Epoch) {
			if t.highest[i] = nil; !shown[held] {
				shown[held], evidence = true, append(evidence, ssz.AttesterSlashing{Attestation1: vote, Attestation2: *held})
			}
		}
	}
	return evidence
}

func (c *Chain) watchAttestation(a *ssz.IndexedAttestation) {
	if c.cfg.Spec.SlashAcrossFork {
		c.attested.add(a)
	}
}
