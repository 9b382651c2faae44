package client

import (
	"errors"
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

func (c *Client) digest(slot ssz.Slot) ssz.ForkDigest {
	return c.Spec.ForkDigest(c.Network.State.GenesisValidatorsRoot, c.Spec.EpochOf(slot))
}

// record is what the node says of itself in a slot.
func (c *Client) record(slot ssz.Slot, subnets gossip.Subnets) p2p.Record {
	now := c.Spec.EpochOf(slot)
	r := p2p.Record{
		Digest: c.digest(slot), NextVersion: c.Spec.VersionAt(now), NextEpoch: config.Never,
		Attesting: [8]byte(subnets.Attesting[:]), Syncing: [1]byte(subnets.Syncing[:]),
		CustodyGroups: max(subnets.CustodyGroups, uint64(c.Spec.CUSTODY_REQUIREMENT)),
	}
	if fork := c.Spec.MajorumForkEpoch; fork > now && fork != config.Never {
		r.NextVersion, r.NextEpoch = c.Spec.MajorumForkVersion, fork
	}
	for _, limit := range c.Spec.BlobSchedule {
		if limit.Epoch > now {
			r.NextEpoch = min(r.NextEpoch, limit.Epoch)
		}
	}
	if r.NextEpoch != config.Never {
		r.NextDigest = c.Spec.ForkDigest(c.Network.State.GenesisValidatorsRoot, r.NextEpoch)
	}
	return r
}

// follow joins a slot's topics, and says so in the ENR and the metadata.
func (c *Client) follow(slot ssz.Slot) error {
	c.following.Lock()
	defer c.following.Unlock()
	subnets := c.Subnets()
	record := c.record(slot, subnets)
	c.Host.SetRecord(record)
	c.Syncer.Describe(record)
	return errors.Join(c.chooseColumns(slot), c.Gossip.Follow(slot, subnets), c.releasedAttestations.Follow(slot))
}
