package network

import (
	"fmt"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// setAnchor derives State from the stored state, and leaves both hashed, and so safe to share.
func (n *Network) setAnchor() error {
	n.stored.Spec = n.Spec
	n.stored.Root()
	n.State = n.stored.Copy()
	if n.Spec.MajorumForkEpoch <= n.stored.Epoch() {
		if err := transition.UpgradeAnchor(n.State); err != nil {
			return fmt.Errorf("upgrade %s to Majorum: %w", n.path(stateFile), err)
		}
	}
	n.State.Root()
	return nil
}

// startAtExecutionGenesis points the state at the block of n.Execution.
func (n *Network) startAtExecutionGenesis() {
	st, header := n.stored, payloadHeader(n.Spec, n.Execution)
	if st.Eth1Data.BlockHash == n.executionHash {
		st.Eth1Data.BlockHash = header.BlockHash
	}
	st.LatestExecutionPayloadHeader, n.executionHash = *header, header.BlockHash
}

// toFulu applies the official upgrades, or takes Majorum's off so that it can be applied anew.
func toFulu(st *state.State) error {
	switch st.Version {
	case ssz.Deneb:
		if err := transition.UpgradeToElectra(st); err != nil {
			return err
		}
		fallthrough
	case ssz.Electra:
		return transition.UpgradeToFulu(st)
	case ssz.Majorum:
		st.Version = ssz.Fulu
		st.Fork = ssz.Fork{PreviousVersion: st.Spec.FULU_FORK_VERSION, CurrentVersion: st.Spec.FULU_FORK_VERSION, Epoch: st.Spec.FULU_FORK_EPOCH}
		// Majorum's counts of slots would read as Fulu's flags.
		st.PreviousEpochParticipation.Fill(int(st.ValidatorCount()), 0)
		st.CurrentEpochParticipation.Fill(int(st.ValidatorCount()), 0)
		// The round trip drops Majorum's own fields.
		fulu, err := state.DecodeAs(st.Spec, ssz.Fulu, st.Encode())
		if err != nil {
			return err
		}
		*st = *fulu
	}
	return nil
}

// reanchor makes the changed state the post-state of a block of its own slot. The source's block
// commits to the state as it was, so the anchor is a new block, known by its header only.
func reanchor(st *state.State) {
	if header := &st.LatestBlockHeader; header.Slot < st.Slot {
		header.Slot, header.ParentRoot = st.Slot, ssz.HashTreeRoot(header)
	}
	st.LatestBlockHeader.StateRoot = ssz.Root{}
}

// closeDepositBridge drops the deposits that Eth1 voting has announced and no block has included.
// Every block would have to carry their proofs, which only the old execution chain could give.
func closeDepositBridge(st *state.State) (dropped uint64) {
	if announced := min(uint64(st.Eth1Data.DepositCount), st.DepositRequestsStartIndex); announced > st.Eth1DepositIndex {
		dropped = announced - st.Eth1DepositIndex
	}
	// While the start index is unset or ahead, new deposits would queue behind the old ones for ever.
	if dropped > 0 || st.Slot > 0 {
		st.DepositRequestsStartIndex = min(st.DepositRequestsStartIndex, st.Eth1DepositIndex)
	}
	return dropped
}

// replaceKeys gives validator i the key publicKeys[i] wherever the state names it by its key.
func replaceKeys(st *state.State, publicKeys [][48]byte) error {
	for i, deposit := range st.PendingDeposits.Items() {
		if index, known := st.IndexOf(deposit.Pubkey); known {
			deposit.Pubkey = publicKeys[index]
			st.PendingDeposits.Set(uint64(i), deposit)
		}
	}
	for _, committee := range []*state.SyncCommittee{&st.CurrentSyncCommittee, &st.NextSyncCommittee} {
		members := committee.Pubkeys.Items()
		for i, key := range members {
			index, known := st.IndexOf(key)
			if !known {
				return fmt.Errorf("the state's sync committee has the key %s, which is no validator's", key)
			}
			members[i] = publicKeys[index]
		}
		sum, err := bls.AggregatePublicKeys(members)
		if err != nil {
			return err
		}
		committee.Pubkeys.Replace(members)
		committee.AggregatePubkey = sum.Bytes()
	}
	validators := make([]ssz.Validator, st.ValidatorCount())
	for i, validator := range st.Validators() {
		validators[i] = *validator
		validators[i].Pubkey = publicKeys[i]
	}
	st.ReplaceValidators(validators)
	return nil
}

func genesisState(spec *config.Spec, publicKeys [][48]byte, withdrawTo ssz.Address, execution *ssz.ExecutionPayloadHeader) (*state.State, error) {
	credentials := ssz.Root{0x01}
	copy(credentials[12:], withdrawTo[:])
	validators := make([]ssz.Validator, len(publicKeys))
	for i, key := range publicKeys {
		validators[i] = ssz.Validator{
			Pubkey: key, WithdrawalCredentials: credentials, EffectiveBalance: spec.MAX_EFFECTIVE_BALANCE,
			ExitEpoch: config.Never, WithdrawableEpoch: config.Never,
		}
	}
	return transition.Genesis(spec, validators, execution)
}
