package api

import (
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/ssz"
)

type rootJSON struct {
	Root ssz.Root `json:"root"`
}

type headerJSON struct {
	Root      ssz.Root                    `json:"root"`
	Canonical bool                        `json:"canonical"`
	Header    ssz.SignedBeaconBlockHeader `json:"header"`
}

func (s *Server) genesis(x *exchange) error {
	first := s.node.Network.State
	return send(x, struct {
		Time           number      `json:"genesis_time"`
		ValidatorsRoot ssz.Root    `json:"genesis_validators_root"`
		ForkVersion    ssz.Version `json:"genesis_fork_version"`
	}{number(first.GenesisTime), first.GenesisValidatorsRoot, s.spec.GENESIS_FORK_VERSION})
}

// wholeBlockOf is blockOf for a route that needs the body.
func (s *Server) wholeBlockOf(x *exchange) (block, error) {
	b, err := s.blockOf(x)
	if err == nil && b.signed == nil {
		err = notFound("this network began from the state after block %s, and has that block's header only", b.root)
	}
	return b, err
}

func (s *Server) block(x *exchange) error {
	b, err := s.wholeBlockOf(x)
	if err != nil {
		return err
	}
	if b.signed.Message.Body.Fork == ssz.Majorum && x.asksForFulu() {
		if err := x.choose(jsonType); err != nil {
			return err
		}
		b.signed = s.inFuluForm(*b.signed)
	}
	return s.sendBlock(x, b)
}

func (s *Server) exactBlock(x *exchange) error {
	b, err := s.wholeBlockOf(x)
	if err != nil {
		return err
	}
	return s.sendBlock(x, b)
}

func (s *Server) sendBlock(x *exchange, b block) error {
	meta := x.versioned(s.standing(b.root), b.signed.Message.Body.Fork)
	if x.media == sszType {
		return x.sendBytes(ssz.Encode(s.spec.Wrap(b.signed)))
	}
	return sendWith(x, meta, b.signed)
}

func (s *Server) blockRoot(x *exchange) error {
	b, err := s.blockOf(x)
	if err != nil {
		return err
	}
	return sendWith(x, s.standing(b.root), rootJSON{b.root})
}

func (s *Server) blockAttestations(x *exchange) error {
	b, err := s.wholeBlockOf(x)
	if err != nil {
		return err
	}
	return sendWith(x, x.versioned(s.standing(b.root), ssz.Fulu), append([]ssz.Attestation{}, b.signed.Message.Body.Attestations...))
}

func (s *Server) describeHeader(b block) (headerJSON, error) {
	header := s.headerOf(b)
	canonical, _, err := s.canonicalAt(header.Message.Slot)
	return headerJSON{b.root, canonical == b.root, header}, err
}

func (s *Server) header(x *exchange) error {
	b, err := s.blockOf(x)
	if err != nil {
		return err
	}
	header, err := s.describeHeader(b)
	if err != nil {
		return err
	}
	return sendWith(x, s.standing(b.root), header)
}

// headers lists the blocks of all branches that are in a slot, or have a parent, or both.
func (s *Server) headers(x *exchange) error {
	bySlot, byParent := x.URL.Query().Has("slot"), x.URL.Query().Has("parent_root")
	slot, err := queryNumber(x, "slot", s.chain.Status().Head.Slot)
	var parent ssz.Root
	if err == nil && byParent {
		err = parseHex("parent_root", x.URL.Query().Get("parent_root"), parent[:])
	}
	var roots []ssz.Root
	if err == nil && byParent && !bySlot {
		roots, err = s.childrenOf(parent)
	} else if err == nil {
		roots, err = s.blocksIn(slot)
	}
	if err != nil {
		return err
	}
	headers, optimistic, finalized := []headerJSON{}, false, true
	for _, root := range roots {
		b, err := s.blockByRoot(root)
		if err != nil {
			continue // finality has just pruned it
		}
		header, err := s.describeHeader(b)
		if err != nil {
			return err
		}
		if standing := s.standing(root); !byParent || header.Header.Message.ParentRoot == parent {
			headers, optimistic, finalized = append(headers, header), optimistic || *standing.Optimistic, finalized && *standing.Finalized
		}
	}
	return sendWith(x, metadata{Optimistic: &optimistic, Finalized: new(finalized && len(headers) > 0)}, headers)
}

func (s *Server) blocksIn(slot ssz.Slot) (roots []ssz.Root, err error) {
	canonical, found, err := s.canonicalAt(slot)
	if found {
		roots = append(roots, canonical)
	}
	return s.appendRecent(roots, func(b chain.Summary) bool { return b.Slot == slot }), err
}

func (s *Server) childrenOf(parent ssz.Root) (roots []ssz.Root, err error) {
	if s.chain.IsFinal(parent) {
		b, err := s.blockByRoot(parent)
		if err != nil {
			return nil, err
		}
		head := s.chain.Status().Head.Slot
		for from := s.headerOf(b).Message.Slot + 1; from <= head && roots == nil; from += 64 {
			refs, err := s.chain.Canonical(from, 64)
			if err != nil {
				return nil, err
			} else if len(refs) > 0 {
				roots = append(roots, refs[0].Root)
			}
		}
	}
	return s.appendRecent(roots, func(b chain.Summary) bool { return b.Parent == parent }), nil
}

func (s *Server) appendRecent(roots []ssz.Root, wanted func(chain.Summary) bool) []ssz.Root {
	for _, b := range s.chain.Tree() {
		if wanted(b) && !slices.Contains(roots, b.Root) {
			roots = append(roots, b.Root)
		}
	}
	return roots
}
