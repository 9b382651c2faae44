package api

import (
	"bufio"
	"encoding/binary"
	"iter"
	"net/http"
	"slices"
	"strings"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// The most validator ids in a URL, which the standard sets, and in a body.
const maxQueryIDs, maxBodyIDs = 64, 65536

var statusNames = []string{
	"pending", "pending_initialized", "pending_queued", "active", "active_ongoing", "active_exiting", "active_slashed",
	"exited", "exited_unslashed", "exited_slashed", "withdrawal", "withdrawal_possible", "withdrawal_done",
}

type validatorJSON struct {
	Index     ssz.ValidatorIndex `json:"index"`
	Balance   ssz.Gwei           `json:"balance"`
	Status    string             `json:"status"`
	Validator ssz.Validator      `json:"validator"`
}

func describeValidator(st *state.State, i ssz.ValidatorIndex) *validatorJSON {
	v, balance := st.Validator(i), st.Balances.At(uint64(i))
	return &validatorJSON{i, balance, statusOf(&v, balance, st.Epoch()), v}
}

func statusOf(v *ssz.Validator, balance ssz.Gwei, epoch ssz.Epoch) string {
	switch {
	case epoch < v.ActivationEpoch && v.ActivationEligibilityEpoch == config.Never:
		return "pending_initialized"
	case epoch < v.ActivationEpoch:
		return "pending_queued"
	case epoch < v.ExitEpoch && v.Slashed:
		return "active_slashed"
	case v.ExitEpoch == config.Never:
		return "active_ongoing"
	case epoch < v.ExitEpoch:
		return "active_exiting"
	case epoch < v.WithdrawableEpoch && v.Slashed:
		return "exited_slashed"
	case epoch < v.WithdrawableEpoch:
		return "exited_unslashed"
	case balance > 0:
		return "withdrawal_possible"
	}
	return "withdrawal_done"
}

func findValidator(st *state.State, id string) (index ssz.ValidatorIndex, found bool, err error) {
	if !strings.HasPrefix(strings.ToLower(id), "0x") {
		index, err = parseNumber[ssz.ValidatorIndex]("validator index", id)
		return index, err == nil && uint64(index) < st.ValidatorCount(), err
	}
	var key ssz.BLSPubkey
	if err := parseHex("public key", id, key[:]); err != nil {
		return 0, false, err
	}
	index, found = st.IndexOf(key)
	return index, found, nil
}

// filter chooses validators. An empty list rules out none.
type filter struct {
	IDs      []string `json:"ids"`
	Statuses []string `json:"statuses"`
}

// apply yields the chosen validators by index, and passes over ids that name none.
func (f filter) apply(x *exchange, st *state.State) (iter.Seq2[ssz.ValidatorIndex, *validatorJSON], error) {
	if x.Method != http.MethodPost && len(f.IDs) > maxQueryIDs {
		return nil, fail(http.StatusRequestURITooLong, "a URL holds at most %d validator ids; POST takes %d", maxQueryIDs, maxBodyIDs)
	} else if len(f.IDs) > maxBodyIDs {
		return nil, badRequest("a request holds at most %d validator ids, not %d", maxBodyIDs, len(f.IDs))
	}
	wanted := map[string]bool{}
	for _, status := range f.Statuses {
		if wanted[status] = true; !slices.Contains(statusNames, status) {
			return nil, badRequest("the status %.80q is none of %s", status, strings.Join(statusNames, ", "))
		}
	}
	var chosen []ssz.ValidatorIndex
	for _, id := range f.IDs {
		if index, found, err := findValidator(st, id); err != nil {
			return nil, err
		} else if found {
			chosen = append(chosen, index)
		}
	}
	slices.Sort(chosen)
	return func(yield func(ssz.ValidatorIndex, *validatorJSON) bool) {
		offer := func(i ssz.ValidatorIndex) bool {
			v := describeValidator(st, i)
			family, _, _ := strings.Cut(v.Status, "_")
			return len(wanted) > 0 && !wanted[v.Status] && !wanted[family] || yield(i, v)
		}
		for at, i := range chosen {
			if (at == 0 || i != chosen[at-1]) && !offer(i) {
				return
			}
		}
		for i := uint64(0); len(f.IDs) == 0 && i < st.ValidatorCount() && offer(ssz.ValidatorIndex(i)); {
			i++
		}
	}, nil
}

func validator(x *exchange, st *state.State, meta metadata) error {
	index, found, err := findValidator(st, x.PathValue("validator_id"))
	if err != nil {
		return err
	} else if !found {
		return notFound("the state of slot %d has no validator %.120s", st.Slot, x.PathValue("validator_id"))
	}
	return sendWith(x, meta, describeValidator(st, index))
}

func validators(x *exchange, st *state.State, meta metadata) error {
	wanted := filter{x.list("id"), x.list("status")}
	if x.Method == http.MethodPost {
		if body, err := receive[filter](x); err != nil {
			return err
		} else if body != nil {
			wanted = *body
		}
	}
	chosen, err := wanted.apply(x, st)
	if err != nil {
		return err
	}
	return sendStream(x, meta, array(chosen, func(_ ssz.ValidatorIndex, v *validatorJSON) *validatorJSON { return v }))
}

// sendExcerpts serves a part of each validator that the ids choose. The SSZ of T is its fields in order.
func sendExcerpts[T any](x *exchange, st *state.State, meta metadata, excerpt func(ssz.ValidatorIndex, *validatorJSON) T) error {
	wanted := filter{IDs: x.list("id")}
	if x.Method == http.MethodPost {
		if ids, err := receive[[]string](x); err != nil {
			return err
		} else if ids != nil {
			wanted.IDs = *ids
		}
	}
	chosen, err := wanted.apply(x, st)
	if err != nil {
		return err
	} else if x.media == jsonType {
		return sendStream(x, meta, array(chosen, excerpt))
	}
	out := bufio.NewWriterSize(x, 64<<10)
	x.w.Header().Set("Content-Type", sszType) // even for an empty list
	for i, v := range chosen {
		if err := binary.Write(out, binary.LittleEndian, excerpt(i, v)); err != nil {
			return err
		}
	}
	return out.Flush()
}

func balances(x *exchange, st *state.State, meta metadata) error {
	type balance struct {
		Index   ssz.ValidatorIndex `json:"index"`
		Balance ssz.Gwei           `json:"balance"`
	}
	return sendExcerpts(x, st, meta, func(i ssz.ValidatorIndex, v *validatorJSON) balance { return balance{i, v.Balance} })
}

func identities(x *exchange, st *state.State, meta metadata) error {
	type identity struct {
		Index           ssz.ValidatorIndex `json:"index"`
		Pubkey          ssz.BLSPubkey      `json:"pubkey"`
		ActivationEpoch ssz.Epoch          `json:"activation_epoch"`
	}
	return sendExcerpts(x, st, meta, func(i ssz.ValidatorIndex, v *validatorJSON) identity {
		return identity{i, v.Validator.Pubkey, v.Validator.ActivationEpoch}
	})
}
