package chain_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/columns"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/ssz"
)

func TestImport(t *testing.T) {
	net := rig.New(t, network.Options{})
	line := net.Line(net.Genesis.Root, 1, 2, 3)
	block, forged := line[1], net.Vote(rig.Link(net.Genesis, line[0].At(1)), 1)
	forged.Signature = block.Signature
	for _, c := range []struct {
		name  string
		block rig.Block
		want  error
	}{
		{"valid", block, nil},
		{"held already", line[0], nil},
		{"early", net.Build(line[0].Root, 4), chain.ErrFuture},
		{"without a parent", line[2], chain.ErrUnknownParent},
		{"in the finalized slot", net.Alter(block, func(b *ssz.Block) { b.Slot = 0 }), chain.ErrBelowFinality},
		{"in its parent's slot", net.Alter(block, func(b *ssz.Block) { b.Slot = 1 }), chain.ErrInvalid},
		{"unsigned", block.Unsigned(), chain.ErrInvalid},
		{"a wrong state root", net.Alter(block, func(b *ssz.Block) { b.StateRoot[0]++ }), chain.ErrInvalid},
		{"a forged vote", net.Build(line[0].Root, 2, carrying(forged)), chain.ErrInvalid},
		{"an invalid payload", net.Build(line[0].Root, 2, rig.BadPayload), chain.ErrInvalidPayload},
		{"without its blobs", net.Build(line[0].Root, 2, func(b *ssz.Body) { b.BlobKZGCommitments = []ssz.KZGCommitment{{0xc0}} }), columns.ErrUnavailable},
	} {
		t.Run(c.name, func(t *testing.T) {
			node := net.Node(t, 3, line[0])
			for range 2 { // the second time from what it remembers
				if err := node.Import(t.Context(), c.block.Root, c.block.SignedBlock); !errors.Is(err, c.want) {
					t.Errorf("got %v, want %v", err, c.want)
				}
			}
			if _, err := node.Block(c.block.Root); (err == nil) != (c.want == nil) || node.Holds(c.block) != (c.want == nil) {
				t.Errorf("held: %t; in the store: %v", node.Holds(c.block), err)
			}
			if known := node.Knows(c.block.Root); known != (c.want == nil || errors.Is(c.want, chain.ErrInvalidPayload)) {
				t.Errorf("need not be fetched again: %t", known)
			}
		})
	}
}

func carrying(votes ...*ssz.Aggregate) func(*ssz.Body) {
	return func(body *ssz.Body) {
		for _, a := range votes {
			body.Aggregates = append(body.Aggregates, *a)
		}
	}
}

func TestOwnBlocksAreVerifiedToo(t *testing.T) {
	net := rig.New(t, network.Options{})
	node, block := net.Node(t, 1), net.Build(net.Genesis.Root, 1)
	pre, err := node.StateAt(t.Context(), net.Genesis.Root, 1)
	rig.Check(t, err)
	draft := block.Message
	draft.StateRoot = ssz.Root{}
	if post, err := node.Complete(pre, &draft, false); err != nil || post.Root() != block.Message.StateRoot {
		t.Errorf("state root %s, error %v", draft.StateRoot, err)
	}
	draft.Body.RandaoReveal = block.Signature
	if _, err := node.Complete(pre, &draft, false); !errors.Is(err, chain.ErrInvalid) {
		t.Errorf("with a wrong reveal: %v", err)
	}
}

func TestVerdictsOfTheExecutionClient(t *testing.T) {
	net := rig.New(t, network.Options{})
	line := net.Line(net.Genesis.Root, 1, 2, 3, 4)
	invalid := func(latestValid *ssz.Root) engine.Status {
		return engine.Status{Verdict: engine.Invalid, LatestValid: latestValid}
	}
	for _, c := range []struct {
		name   string
		status engine.Status
		// want has a letter for each block: valid, optimistic or gone.
		want string
	}{
		{"valid", engine.Status{Verdict: engine.Valid}, "vvvo"},
		{"syncing", engine.Status{Verdict: engine.Syncing}, "oooo"},
		{"invalid by itself", invalid(nil), "oo--"},
		{"invalid after an ancestor", invalid(&line[0].Message.Body.ExecutionPayload.BlockHash), "v---"},
		{"invalid after an unknown block", invalid(&ssz.Root{1}), "oo--"},
		{"invalid from the start", invalid(&ssz.Root{}), "----"},
	} {
		t.Run(c.name, func(t *testing.T) {
			node := net.Node(t, 4, line...)
			rig.Check(t, node.Open()) // which makes every block optimistic
			node.SetVerdict(line[2].Root, c.status)
			got := ""
			for _, block := range line {
				summary, held := node.Summary(block.Root)
				if _, err := node.Block(block.Root); !held && err != nil {
					got += "-"
				} else {
					got += map[bool]string{true: "o", false: "v"}[summary.Optimistic]
				}
			}
			if status := node.Status(); got != c.want || status.Halted != nil || int(status.Head.Slot) != len(strings.Trim(c.want, "-")) {
				t.Errorf("got %s, want %s; head of slot %d; halted: %v", got, c.want, status.Head.Slot, status.Halted)
			}
		})
	}
}
