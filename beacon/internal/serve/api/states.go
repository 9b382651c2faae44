package api

import (
	"bytes"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// checkpointJSON is the standard's checkpoint, with the slot of its block beside the epoch.
type checkpointJSON struct {
	Epoch ssz.Epoch `json:"epoch"`
	Root  ssz.Root  `json:"root"`
	Slot  ssz.Slot  `json:"slot"`
}

func stateRoot(x *exchange, st *state.State, meta metadata) error {
	return sendWith(x, meta, rootJSON{st.Root()})
}

func stateFork(x *exchange, st *state.State, meta metadata) error { return sendWith(x, meta, st.Fork) }

func (s *Server) finalityCheckpoints(x *exchange, st *state.State, meta metadata) error {
	return sendWith(x, meta, struct {
		Previous  checkpointJSON `json:"previous_justified"`
		Current   checkpointJSON `json:"current_justified"`
		Finalized checkpointJSON `json:"finalized"`
	}{s.withSlot(st, st.PreviousJustifiedCheckpoint), s.withSlot(st, st.CurrentJustifiedCheckpoint), s.withSlot(st, st.FinalizedCheckpoint)})
}

// withSlot gives a block that neither the node nor the state knows the first slot of its epoch.
func (s *Server) withSlot(st *state.State, c ssz.EpochCheckpoint) checkpointJSON {
	out := checkpointJSON{c.Epoch, c.Root, s.spec.FirstSlot(c.Epoch)}
	recorded := append(st.JustifiedCheckpoints.Items(), st.Finalized)
	if b, err := s.blockByRoot(c.Root); err == nil && b.signed != nil {
		out.Slot = b.signed.Message.Slot
	} else if at := slices.IndexFunc(recorded, func(j ssz.JustifiedCheckpoint) bool { return j.Root == c.Root }); at >= 0 {
		out.Slot = recorded[at].BlockSlot
	}
	return out
}

func randao(x *exchange, st *state.State, meta metadata) error {
	epoch, err := queryNumber(x, "epoch", st.Epoch())
	if err != nil {
		return err
	} else if epoch > st.Epoch() || st.Epoch()-epoch >= st.Spec.EPOCHS_PER_HISTORICAL_VECTOR {
		return badRequest("a state of epoch %d does not hold the RANDAO mix of epoch %d", st.Epoch(), epoch)
	}
	return sendWith(x, meta, struct {
		Randao ssz.Root `json:"randao"`
	}{transition.RandaoMix(st, epoch)})
}

// stateList serves a list of the state whose items Majorum takes from Fulu unchanged.
func stateList[T any, P interface {
	*T
	ssz.Object
}](field func(*state.State) *state.List[T]) func(*exchange, *state.State, metadata) error {
	return func(x *exchange, st *state.State, meta metadata) error {
		if meta = x.versioned(meta, ssz.Fulu); x.media == jsonType {
			return sendStream(x, meta, items(field(st)))
		}
		var encoded bytes.Buffer
		for _, item := range field(st).All() {
			encoded.Write(ssz.Encode(P(&item)))
		}
		return x.sendBytes(encoded.Bytes())
	}
}
