package ssz

import "github.com/protolambda/zrnt/eth2/beacon/common"

// DomainVote is the signing domain of Majorum's votes. The others are zrnt's
// common.DOMAIN_* values.
func DomainVote() DomainType { return DomainType{0x4d, 0, 0, 0} }

// SigningRoot returns the message that is signed for an object.
func SigningRoot(object Root, domain DomainType, forkVersion Version, genesisValidatorsRoot Root) Root {
	return common.ComputeSigningRoot(object, common.ComputeDomain(domain, forkVersion, genesisValidatorsRoot))
}
