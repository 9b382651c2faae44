package generate

import (
	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/ssz"
)

var (
	domainVote = ssz.DomainType{0x4d, 0, 0, 0}
	// elsewhere is the root of a block that no scenario has.
	elsewhere = ssz.Root{0xee}
)

// link is the vote, in its target's slot, for the chain's block of that slot.
func (c *chain) link(source, target ssz.Checkpoint) ssz.VoteData {
	return ssz.VoteData{Slot: target.Slot, Head: c.root(target.Slot), Source: source, Target: target}
}

// steadyVote is the honest vote of slot t when every slot has had a block and a quorum.
func (c *chain) steadyVote(t ssz.Slot) ssz.VoteData {
	return c.link(c.cp(max(t, 2)-2, t-1), c.cp(t-1, t))
}

// votes is the signed aggregate of the validators from first up to, but not including, end.
func (c *chain) votes(data ssz.VoteData, first, end int) ssz.Aggregate {
	version := c.spec.MajorumForkVersion
	if c.spec.EpochOf(data.Slot) < c.spec.MajorumForkEpoch {
		version = c.spec.FULU_FORK_VERSION
	}
	return c.votesUnder(domainVote, version, data, first, end)
}

func (c *chain) votesUnder(domain ssz.DomainType, version ssz.Version, data ssz.VoteData, first, end int) ssz.Aggregate {
	var voters []ssz.ValidatorIndex
	var keys []*bls.SecretKey
	for i := first; i < end; i++ {
		voters, keys = append(voters, ssz.ValidatorIndex(i)), append(keys, bls.InsecureKey(uint64(i)))
	}
	a := ssz.NewAggregate(data, voters...)
	a.Signature = infinity
	if len(keys) > 0 {
		a.Signature = must(bls.SumSecretKeys(keys)).Sign(ssz.SigningRoot(data.Root(), domain, version, c.st.GenesisValidatorsRoot))
	}
	return a
}

func withHead(data ssz.VoteData, head ssz.Root) ssz.VoteData {
	data.Head = head
	return data
}

// doubleVote is the evidence that some validators voted for two heads in slot 1.
func (c *chain) doubleVote(first, end int) ssz.VoteSlashing {
	data := c.steadyVote(1)
	return ssz.VoteSlashing{Aggregate1: c.votes(data, first, end), Aggregate2: c.votes(withHead(data, elsewhere), first, end)}
}
