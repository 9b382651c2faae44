package api

import (
	"net/http"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/internal/committees"
	"github.com/majorum-consensus/majorum/ssz"
)

// fuluOnly refuses an epoch from the fork on, for what Majorum does not have.
func (s *Server) fuluOnly(epoch ssz.Epoch, what string) error {
	if s.spec.ForkAt(epoch) < ssz.Majorum {
		return nil
	}
	return fail(http.StatusNotImplemented, "epoch %d is of Majorum, which has no %s: every validator votes in every slot; see /majorum/v1/votes/{slot}", epoch, what)
}

func (s *Server) beaconCommittees(x *exchange, st *state.State, meta metadata) error {
	bySlot, byIndex := x.URL.Query().Has("slot"), x.URL.Query().Has("index")
	slot, err := queryNumber(x, "slot", st.Slot)
	if err != nil {
		return err
	}
	index, err := queryNumber(x, "index", number(0))
	if err != nil {
		return err
	}
	epoch, err := queryNumber(x, "epoch", s.spec.EpochOf(slot))
	switch {
	case err != nil:
		return err
	case bySlot && s.spec.EpochOf(slot) != epoch:
		return badRequest("slot %d is not in epoch %d", slot, epoch)
	case epoch > st.Epoch()+1:
		return badRequest("a state of epoch %d does not know the committees of epoch %d", st.Epoch(), epoch)
	}
	if err := s.fuluOnly(epoch, "committees"); err != nil {
		return err
	} else if epoch+1 < st.Epoch() { // or the phases could lose their shuffling from the state's cache
		if st, err = s.stateAt(x.Context(), max(s.spec.FirstSlot(epoch), s.node.Network.State.Slot)); err != nil {
			return err
		} else if epoch+1 < st.Epoch() {
			return notFound("this network began in epoch %d", st.Epoch())
		}
	}
	type committee struct {
		Index      number               `json:"index"`
		Slot       ssz.Slot             `json:"slot"`
		Validators []ssz.ValidatorIndex `json:"validators"`
	}
	var chosen []committee
	for at := s.spec.FirstSlot(epoch); at < s.spec.FirstSlot(epoch+1); at++ {
		for i, members := range transition.Committees(st, at) {
			if (!bySlot || at == slot) && (!byIndex || number(i) == index) {
				chosen = append(chosen, committee{number(i), at, members})
			}
		}
	}
	return sendStream(x, meta, array(slices.All(chosen), func(_ int, c committee) committee { return c }))
}

// syncSeats returns the validator in each seat of an epoch's sync committee.
func syncSeats(st *state.State, epoch ssz.Epoch) ([]ssz.ValidatorIndex, error) {
	keys, err := committees.Sync(st, epoch)
	if err != nil {
		return nil, badRequest("%v", err)
	}
	seats := make([]ssz.ValidatorIndex, len(keys))
	for i, key := range keys {
		seats[i], _ = st.IndexOf(key) // the registry loses no key
	}
	return seats, nil
}

func (s *Server) syncCommittees(x *exchange, st *state.State, meta metadata) error {
	epoch, err := queryNumber(x, "epoch", st.Epoch())
	if err != nil {
		return err
	}
	seats, err := syncSeats(st, epoch)
	if err != nil {
		return err
	} else if err := s.fuluOnly(max(epoch, st.Epoch()), "sync committees"); err != nil {
		return err
	}
	return sendWith(x, meta, struct {
		Validators    []ssz.ValidatorIndex   `json:"validators"`
		Subcommittees [][]ssz.ValidatorIndex `json:"validator_aggregates"`
	}{seats, slices.Collect(slices.Chunk(seats, int(committees.SubcommitteeSize(s.spec))))})
}
