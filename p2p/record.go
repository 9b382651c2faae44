package p2p

import (
	"encoding/binary"
	"slices"

	gethcrypto "github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/p2p/enode"
	"github.com/ethereum/go-ethereum/p2p/enr"

	"github.com/majorum-consensus/majorum/ssz"
)

const networkEntry = "majorum"

// Record is what a Fulu node says of itself in discovery, beside its address.
type Record struct {
	// Digest is the present epoch's. The next fork may be a change of the blob limit.
	Digest, NextDigest ssz.ForkDigest
	NextVersion        ssz.Version
	NextEpoch          ssz.Epoch
	// Attesting and Syncing are the bit vectors attnets and syncnets.
	Attesting     [8]byte
	Syncing       [1]byte
	CustodyGroups uint64
}

// SetRecord changes the host's ENR. From then on discovery dials the nodes of that fork digest.
func (h *Host) SetRecord(r Record) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.record = r; h.discovery != nil {
		r.write(h.discovery.udp.LocalNode())
	}
}

func (r Record) write(local *enode.LocalNode) {
	if r == (Record{}) {
		return
	}
	local.Delete(enr.WithEntry(subnetsEntry, SubnetSet{}))
	local.Set(enr.WithEntry("eth2", binary.LittleEndian.AppendUint64(slices.Concat(r.Digest[:], r.NextVersion[:]), uint64(r.NextEpoch))))
	local.Set(enr.WithEntry("nfd", [4]byte(r.NextDigest)))
	local.Set(enr.WithEntry("attnets", r.Attesting))
	local.Set(enr.WithEntry("syncnets", r.Syncing))
	local.Set(enr.WithEntry("cgc", r.CustodyGroups))
}

// recordOf leaves zero what is absent or malformed.
func recordOf(node *enode.Node) (r Record) {
	if fork, found := entry[[16]byte](node, "eth2"); found {
		r.Digest, r.NextVersion, r.NextEpoch = [4]byte(fork[:]), [4]byte(fork[4:]), ssz.Epoch(binary.LittleEndian.Uint64(fork[8:]))
	}
	r.NextDigest, _ = entry[[4]byte](node, "nfd")
	r.Attesting, _ = entry[[8]byte](node, "attnets")
	r.Syncing, _ = entry[[1]byte](node, "syncnets")
	r.CustodyGroups, _ = entry[uint64](node, "cgc")
	return r
}

func entry[T any](node *enode.Node, key string) (value T, found bool) {
	var loaded T
	if node.Load(enr.WithEntry(key, &loaded)) != nil {
		return value, false
	}
	return loaded, true
}

// isOurs goes by the first block where a node names it: test networks with the
// same keys have the same digests.
func (h *Host) isOurs(node *enode.Node) bool {
	if network, named := entry[[32]byte](node, networkEntry); named {
		return network == h.cfg.Network
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.record != Record{} && recordOf(node).Digest == h.record.Digest
}

// NodeID is the host's id in discovery, from which its subnets and its custody follow.
func (h *Host) NodeID() [32]byte { return h.nodeID }

// NodeIDOf is NodeID for a peer. It is false for one whose key is not of secp256k1.
func NodeIDOf(id PeerID) ([32]byte, bool) {
	node, err := nodeOf(id, Endpoint{})
	if err != nil {
		return [32]byte{}, false
	}
	return node.ID(), true
}

func nodeOf(id PeerID, at Endpoint) (*enode.Node, error) {
	public, err := id.ExtractPublicKey()
	if err != nil {
		return nil, err
	}
	raw, err := public.Raw()
	if err != nil {
		return nil, err
	}
	key, err := gethcrypto.DecompressPubkey(raw)
	if err != nil {
		return nil, err
	}
	return enode.NewV4(key, at.Address.AsSlice(), at.Port, at.Port), nil
}
