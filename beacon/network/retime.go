package network

import (
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/ssz"
)

// Timing says when a network runs. A zero field keeps the network's own value.
type Timing struct {
	// Start is when the anchor's slot begins, rounded down to a second: at slot 0, the genesis time.
	Start time.Time
	// SlotTime is a whole number of seconds.
	SlotTime time.Duration
	// ForkEpoch is Majorum's first epoch. Up to it the network runs Fulu.
	ForkEpoch *ssz.Epoch
}

// Retime returns a copy of the network with another timing. Execution forks keep their slots. The
// execution genesis keeps its hash unless it lies after the new start.
func (n *Network) Retime(timing Timing) (*Network, error) {
	moved := *n
	moved.Spec, moved.Execution, moved.stored = n.Spec.Clone(), cloneExecution(n.Execution), n.stored.Copy()
	if err := moved.retime(timing); err != nil {
		return nil, err
	}
	return &moved, moved.setAnchor()
}

func (n *Network) retime(timing Timing) error {
	before, anchor := timeline{n.Spec.Clone(), n.stored.GenesisTime}, n.stored.Slot
	if timing.Start.IsZero() {
		timing.Start = n.Start()
	} else {
		n.Paused = 0
	}
	if err := setSlotTime(n.Spec, timing.SlotTime); err != nil {
		return err
	}
	if timing.ForkEpoch != nil {
		n.Spec.MajorumForkEpoch = *timing.ForkEpoch
	}
	start, elapsed := uint64(max(timing.Start.Unix(), 0)), timeline{spec: n.Spec}.timeOf(anchor)
	if elapsed > start {
		return fmt.Errorf("slot %d cannot begin at %s with slots of %s, since genesis would lie before 1970: take shorter slots",
			anchor, timing.Start.UTC().Format(time.RFC3339), n.Spec.SlotTime())
	}
	n.stored.GenesisTime = start - elapsed
	if err := errors.Join(n.Spec.Set("MIN_GENESIS_TIME", strconv.FormatUint(start-elapsed, 10)), n.Spec.Set("GENESIS_DELAY", "0")); err != nil {
		return err
	}
	moveForks(n.Execution.Config, anchor, before, n.timeline())

	if built := uint64(n.stored.LatestExecutionPayloadHeader.Timestamp); built > start {
		if n.NeedsExecutionHistory() {
			return fmt.Errorf("the network cannot start at %d, before its newest execution block at %d: start it later", start, built)
		}
		n.Execution.Timestamp = start
		n.startAtExecutionGenesis()
	}
	return nil
}

// setSlotTime keeps the spec's own slot time if given zero.
func setSlotTime(spec *config.Spec, slotTime time.Duration) error {
	if slotTime == 0 {
		return nil
	}
	if slotTime < 0 || slotTime%time.Second != 0 {
		return fmt.Errorf("a slot of %s is not possible: payload timestamps need whole seconds, such as 1s or 12s", slotTime)
	}
	if err := spec.Set("SECONDS_PER_SLOT", strconv.FormatInt(int64(slotTime/time.Second), 10)); err != nil {
		return err
	}
	return spec.Validate()
}
