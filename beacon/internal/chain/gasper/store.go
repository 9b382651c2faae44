// Package gasper is Fulu's fork choice (consensus-specs v1.6.1) as a deterministic
// state machine. The node runs it before the fork, and so does the simulator.
//
// It has no clock, I/O, signatures or beacon state, and imports the standard
// library only. The caller verifies its inputs, and says what each block's state
// has justified. With the specification open:
//
//	get_forkchoice_store, on_tick                  store.go
//	on_block, compute_pulled_up_tip                blocks.go
//	on_attestation, on_attester_slashing           votes.go
//	get_head, get_weight, filter_block_tree        head.go
//	get_proposer_head and its Bellatrix twin       reorg.go
//	optimistic sync                                payloads.go
package gasper

import "time"

// Root identifies a block.
type Root = [32]byte

// Checkpoint is an epoch, and the newest block at or before its first slot.
type Checkpoint struct {
	Epoch uint64
	Root  Root
}

// Checkpoints is what a state has justified and finalized.
type Checkpoints struct{ Justified, Finalized Checkpoint }

// raise is update_checkpoints.
func (c *Checkpoints) raise(to Checkpoints) {
	if to.Justified.Epoch > c.Justified.Epoch {
		c.Justified = to.Justified
	}
	if to.Finalized.Epoch > c.Finalized.Epoch {
		c.Finalized = to.Finalized
	}
}

// Config holds the specification's settings. Weights are in percent of a committee.
type Config struct {
	SlotsPerEpoch                                     uint64
	Slot, AttestationDue, ReorgCutoff                 time.Duration
	ProposerBoost, ReorgHeadWeight, ReorgParentWeight uint64
	ReorgMaxEpochs                                    uint64
}

// Ethereum returns the settings that mainnet and the minimal preset share.
func Ethereum(slotsPerEpoch uint64, slot time.Duration) Config {
	share := func(basisPoints time.Duration) time.Duration {
		return (slot * basisPoints / 10000).Truncate(time.Millisecond)
	}
	return Config{
		SlotsPerEpoch: slotsPerEpoch, Slot: slot, AttestationDue: share(3333), ReorgCutoff: share(1667),
		ProposerBoost: 40, ReorgHeadWeight: 20, ReorgParentWeight: 160, ReorgMaxEpochs: 2,
	}
}

// Store is one node's fork choice. It is not safe for concurrent use.
type Store struct {
	cfg Config
	now time.Duration // since genesis

	realized, unrealized Checkpoints
	boosted              *node
	// nodes is the oldest block held and its descendants, parents first.
	nodes  []*node
	byRoot map[Root]*node

	voters []voter // by validator
	// queued lists the validators that have an attestation waiting for its slot to end.
	queued   []uint64
	balances Balances
}

// New is get_forkchoice_store. The anchor is trusted as the checkpoint of an epoch.
func New(cfg Config, anchor Root, slot, epoch uint64, balances Balances) *Store {
	start := Checkpoints{Checkpoint{epoch, anchor}, Checkpoint{epoch, anchor}}
	n := &node{Block: Block{Root: anchor, Slot: slot, Realized: start, Unrealized: start}}
	return &Store{
		cfg: cfg, now: time.Duration(slot) * cfg.Slot, realized: start, unrealized: start,
		nodes: []*node{n}, byRoot: map[Root]*node{anchor: n}, balances: balances,
	}
}

// OnTick takes the time since genesis. An earlier time than the last does nothing.
func (s *Store) OnTick(now time.Duration) {
	slot, epoch := s.slot(), s.epoch()
	if s.now = max(s.now, now); s.slot() > slot {
		s.boosted = nil
		s.applyQueued()
	}
	if s.epoch() > epoch {
		s.realized.raise(s.unrealized)
	}
}

// Now returns the time of the last tick.
func (s *Store) Now() time.Duration { return s.now }

// Checkpoints returns the store's justified and finalized checkpoints.
func (s *Store) Checkpoints() Checkpoints { return s.realized }

// Boosted returns the block that has the proposer boost, or the zero root.
func (s *Store) Boosted() Root {
	if s.boosted == nil {
		return Root{}
	}
	return s.boosted.Root
}

func (s *Store) slot() uint64 { return uint64(s.now / s.cfg.Slot) }

func (s *Store) epoch() uint64 { return s.epochOf(s.slot()) }

func (s *Store) epochOf(slot uint64) uint64 { return slot / s.cfg.SlotsPerEpoch }
