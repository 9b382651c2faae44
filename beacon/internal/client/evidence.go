package client

import (
	"context"

	"github.com/majorum-consensus/majorum/beacon/slasher"
	"github.com/majorum-consensus/majorum/ssz"
)

// reporter returns a function that spreads evidence once the node is wired.
func reporter[E ssz.VoteSlashing | ssz.AttesterSlashing](c *Client, wired <-chan struct{}, report func(context.Context, E) error) func(E) {
	return func(evidence E) {
		c.tasks.Go(func(ctx context.Context) {
			select {
			case <-wired:
				if err := report(ctx, evidence); err != nil {
					c.Log.Debug("the evidence is not needed", "cause", err)
				}
			case <-ctx.Done():
			}
		})
	}
}

func (c *Client) reportVotes(ctx context.Context, evidence ssz.VoteSlashing) error {
	offenders := slasher.Offenders(evidence)
	c.Log.Warn("validators have signed slashable votes", "offence", slasher.Classify(evidence.Aggregate1.Data, evidence.Aggregate2.Data),
		"slot", evidence.Aggregate1.Data.Slot, "validators", len(offenders), "first", offenders[0])
	return c.Gossip.SubmitVoteSlashing(ctx, evidence)
}

func (c *Client) reportAcrossFork(ctx context.Context, evidence ssz.AttesterSlashing) error {
	c.Log.Warn("validators have signed slashable votes", "offence", "a vote that surrounds an attestation", "slot", evidence.Attestation1.Data.Slot)
	return c.Gossip.SubmitAttesterSlashing(ctx, evidence)
}
