package protocol

import (
	"math/rand/v2"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/gasper"
	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
)

// gasperChain stands in for the beacon state of one run: committees, and Casper
// FFG over the votes in each chain's blocks. All nodes share it.
type gasperChain struct {
	*Env
	committees map[int][][]uint64 // by slot and node
	states     map[history.BlockID]*ffgState
}

// ffgState is the part of a beacon state that justifies. Index 0 of each pair is
// the state's epoch, and 1 the epoch before.
type ffgState struct {
	tip       history.BlockID
	epoch     int
	justified [2]gasper.Checkpoint
	finalized gasper.Checkpoint
	bits      uint8 // bit i is set if the epoch i before the last is justified
	// counted is the nodes and slots whose votes are in; a node's committee votes as one.
	counted [2][]bool
}

// committee shuffles all validators once an epoch, and deals them to its slots.
func (c *gasperChain) committee(node, slot int) []uint64 {
	if c.committees[slot] == nil {
		epoch := slot / c.EpochSlots
		order := rand.New(rand.NewPCG(c.Seed, uint64(epoch))).Perm(len(c.Stakes))
		for i := range c.EpochSlots {
			c.committees[epoch*c.EpochSlots+i] = slices.Repeat([][]uint64{{}}, len(c.Nodes))
		}
		for owner, n := range c.Nodes {
			for v := n.FirstValidator; v < n.FirstValidator+n.Validators; v++ {
				// Counted from the end, so that with few validators the last slot has one.
				members := c.committees[(epoch+1)*c.EpochSlots-1-order[v]*c.EpochSlots/len(order)]
				members[owner] = append(members[owner], uint64(v))
			}
		}
	}
	return c.committees[slot][node]
}

func (c *gasperChain) checkpoint(tip history.BlockID, epoch int) gasper.Checkpoint {
	return gasper.Checkpoint{Epoch: uint64(epoch), Root: c.Blocks[c.PrefixAt(tip, epoch*c.EpochSlots)].Root}
}

func (c *gasperChain) inSlots(at gasper.Checkpoint) majorum.Checkpoint {
	return majorum.Checkpoint{Root: at.Root, Slot: majorum.Slot(at.Epoch) * majorum.Slot(c.EpochSlots)}
}

// after returns the state after a block. It must not be changed.
func (c *gasperChain) after(id history.BlockID) *ffgState {
	if c.states[id] == nil {
		b := c.Blocks[id]
		s := c.advance(b.Parent, b.Slot)
		s.tip, s.counted = id, [2][]bool{slices.Clone(s.counted[0]), slices.Clone(s.counted[1])}
		for _, vote := range b.Votes {
			if at := c.place(&s, b.Slot, c.Vote(vote)); at != nil {
				*at = true
			}
		}
		c.states[id] = &s
	}
	return c.states[id]
}

// advance returns the state of a block, brought to a slot.
func (c *gasperChain) advance(id history.BlockID, slot int) ffgState {
	s := *c.after(id)
	for s.epoch < slot/c.EpochSlots {
		s = c.weigh(s)
		s.epoch, s.counted = s.epoch+1, [2][]bool{c.noVotes(), s.counted[0]}
	}
	return s
}

func (c *gasperChain) noVotes() []bool { return make([]bool, c.EpochSlots*len(c.Nodes)) }

// place returns where a block of some slot records a vote, or nil if the vote
// does not have that chain's source and target.
func (c *gasperChain) place(s *ffgState, slot int, v *history.Vote) *bool {
	age := s.epoch - int(v.Slot)/c.EpochSlots
	if int(v.Slot) >= slot || age > 1 || v.Source != c.inSlots(s.justified[age]) || v.Target != c.inSlots(c.checkpoint(s.tip, s.epoch-age)) {
		return nil
	}
	return &s.counted[age][int(v.Slot)%c.EpochSlots*len(c.Nodes)+v.Node]
}

// weigh is process_justification_and_finalization. The specification also skips
// epoch 1, which would make a run's first blocks slower than a running chain's.
func (c *gasperChain) weigh(s ffgState) ffgState {
	if s.epoch == 0 {
		return s
	}
	stakes, old := c.StakesOn(s.tip, s.epoch), s.justified
	s.justified[1], s.bits = old[0], s.bits<<1
	for _, age := range []int{1, 0} {
		var attested uint64
		for i, counted := range s.counted[age] {
			if node := i % len(c.Nodes); counted {
				attested += uint64(len(c.committee(node, (s.epoch-age)*c.EpochSlots+i/len(c.Nodes)))) * stakes[c.Nodes[node].FirstValidator]
			}
		}
		if 3*attested >= 2*c.total(stakes) {
			s.justified[0], s.bits = c.checkpoint(s.tip, s.epoch-age), s.bits|1<<age
		}
	}
	for _, rule := range []struct {
		bits           uint8
		source, epochs int
	}{{0b1110, 1, 3}, {0b0110, 1, 2}, {0b0111, 0, 2}, {0b0011, 0, 1}} {
		if s.bits&rule.bits == rule.bits && int(old[rule.source].Epoch)+rule.epochs == s.epoch {
			s.finalized = old[rule.source]
		}
	}
	return s
}

func (c *gasperChain) total(stakes []uint64) (total uint64) {
	for _, n := range c.Nodes {
		total += uint64(n.Validators) * stakes[n.FirstValidator]
	}
	return total
}

// pack takes every vote of the last two epochs that is new to the chain.
func (c *gasperChain) pack(slot int, parent history.BlockID, has func(history.VoteID) bool) (packed []history.VoteID) {
	s := c.advance(parent, slot)
	for t := max(1, (s.epoch-1)*c.EpochSlots); t < slot; t++ {
		for i := range c.Slots[t].Votes {
			id := history.VoteID{Slot: t, Index: i}
			if at := c.place(&s, slot, c.Vote(id)); at != nil && !*at && has(id) {
				packed = append(packed, id)
			}
		}
	}
	return packed
}

// voteFor is the validator guide's attestation data for a head.
func (c *gasperChain) voteFor(vote majorum.Vote, head history.BlockID) majorum.Vote {
	s := c.advance(head, int(vote.Slot))
	return majorum.Vote{
		Slot: vote.Slot, Head: c.Blocks[head].Root,
		Source: c.inSlots(s.justified[0]), Target: c.inSlots(c.checkpoint(head, int(vote.Slot)/c.EpochSlots)),
	}
}
