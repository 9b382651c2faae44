// Package lean is 3SF-mini, the consensus of the lean devnets, by the rules of
// leanSpec's fork lstar at a5a05f93 and without signatures. The simulator runs it
// as a rival, and the vector runner checks it. It lies here so that both can import
// it while the module exports none of it.
package lean

import (
	"crypto/sha256"
	"encoding/binary"
	"math/bits"
)

const (
	historyLimit   = 1 << 18
	validatorLimit = 1 << 12
	// MaxAttestations is how many different attestations a block may hold.
	MaxAttestations = 16
)

// Root is a hash tree root.
type Root = [32]byte

// Checkpoint is a block with its own slot.
type Checkpoint struct {
	Root Root
	Slot uint64
}

// AttestationData is a vote.
type AttestationData struct {
	Slot                 uint64
	Head, Target, Source Checkpoint
}

// Attestation is a vote of the validators whose bits are set.
type Attestation struct {
	Bits []bool
	Data AttestationData
}

// Header is a block with the root of its body in place of the body.
type Header struct {
	Slot, Proposer                  uint64
	ParentRoot, StateRoot, BodyRoot Root
}

// Block is a block.
type Block struct {
	Slot, Proposer        uint64
	ParentRoot, StateRoot Root
	Attestations          []Attestation
}

// Validator is an entry of the registry.
type Validator struct {
	AttestationKey, ProposalKey [52]byte
	Index                       uint64
}

// Header returns the block's header.
func (b *Block) Header() Header {
	roots := make([]Root, len(b.Attestations))
	for i, a := range b.Attestations {
		d := a.Data
		roots[i] = container(bitlist(a.Bits, validatorLimit), container(number(d.Slot), d.Head.root(), d.Target.root(), d.Source.root()))
	}
	return Header{b.Slot, b.Proposer, b.ParentRoot, b.StateRoot, list(roots, validatorLimit)}
}

// Root returns the root of the header, which is also that of its block.
func (h Header) Root() Root {
	return container(number(h.Slot), number(h.Proposer), h.ParentRoot, h.StateRoot, h.BodyRoot)
}

func (c Checkpoint) root() Root { return container(c.Root, number(c.Slot)) }

// Root returns the state's root.
func (s *State) Root() Root {
	validators := make([]Root, len(s.Validators))
	for i, v := range s.Validators {
		key := func(key [52]byte) (second Root) {
			copy(second[:], key[32:])
			return container(Root(key[:32]), second)
		}
		validators[i] = container(key(v.AttestationKey), key(v.ProposalKey), number(v.Index))
	}
	targets, votes := s.Justifications()
	return container(number(s.GenesisTime), number(s.Slot), s.Header.Root(), s.Justified.root(), s.Finalized.root(),
		list(s.History, historyLimit), bitlist(s.JustifiedSlots, historyLimit), list(validators, validatorLimit),
		list(targets, historyLimit), bitlist(votes, historyLimit*validatorLimit))
}

func number(n uint64) (chunk Root) {
	binary.LittleEndian.PutUint64(chunk[:], n)
	return chunk
}

func pair(left, right Root) Root { return sha256.Sum256(append(left[:], right[:]...)) }

func container(fields ...Root) Root { return merkleize(fields, len(fields)) }

func list(items []Root, limit int) Root {
	return pair(merkleize(items, limit), number(uint64(len(items))))
}

func bitlist(set []bool, limit int) Root {
	chunks := make([]Root, (len(set)+255)/256)
	for i, bit := range set {
		if bit {
			chunks[i/256][i%256/8] |= 1 << (i % 8)
		}
	}
	return pair(merkleize(chunks, limit/256), number(uint64(len(set))))
}

func merkleize(layer []Root, limit int) Root {
	var padding Root
	for range bits.Len(uint(limit - 1)) {
		next := make([]Root, (len(layer)+1)/2)
		for i := range next {
			if 2*i+1 < len(layer) {
				next[i] = pair(layer[2*i], layer[2*i+1])
			} else {
				next[i] = pair(layer[2*i], padding)
			}
		}
		layer, padding = next, pair(padding, padding)
	}
	if len(layer) == 0 {
		return padding
	}
	return layer[0]
}
