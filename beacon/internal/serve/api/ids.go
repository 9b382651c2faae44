package api

import (
	"encoding/hex"
	"strconv"
	"strings"

	"github.com/majorum-consensus/majorum/ssz"
)

func parseNumber[T ~uint64](what, text string) (T, error) {
	parsed, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return 0, badRequest("the %s %.80q is not a decimal number below 2^64", what, text)
	}
	return T(parsed), nil
}

func parseHex(what, text string, into []byte) error {
	digits, prefixed := strings.CutPrefix(strings.ToLower(text), "0x")
	decoded, err := hex.DecodeString(digits)
	if !prefixed || err != nil || len(decoded) != len(into) {
		return badRequest("the %s %.120q is not 0x and %d hex digits", what, text, 2*len(into))
	}
	copy(into, decoded)
	return nil
}

// chainID is a block id or a state id: a block that has a name, a slot, or a root.
type chainID struct {
	named *ssz.Root
	slot  *ssz.Slot
	root  ssz.Root
}

func (s *Server) parseID(what, text string) (id chainID, err error) {
	status := s.chain.Status()
	names := map[string]ssz.Root{
		"head": status.Head.Root, "available": status.Available.Root, "justified": status.Justified.Root,
		"finalized": status.Finalized.Root, "genesis": s.chain.Genesis().Root,
	}
	if root, named := names[text]; named {
		return chainID{named: &root}, nil
	}
	if slot, err := parseNumber[ssz.Slot](what, text); err == nil {
		return chainID{slot: &slot}, nil
	}
	if parseHex(what, text, id.root[:]) != nil {
		return id, badRequest("the %s %.80q is none of head, available, justified, finalized, genesis, a slot, or 0x and 64 hex digits", what, text)
	}
	return id, nil
}

// list returns a query parameter that may be repeated, or hold values between commas.
func (x *exchange) list(name string) (values []string) {
	for _, joined := range x.URL.Query()[name] {
		for one := range strings.SplitSeq(joined, ",") {
			if one = strings.TrimSpace(one); one != "" {
				values = append(values, one)
			}
		}
	}
	return values
}

// queryNumber returns a query parameter, or otherwise if there is none.
func queryNumber[T ~uint64](x *exchange, name string, otherwise T) (T, error) {
	if !x.URL.Query().Has(name) {
		return otherwise, nil
	}
	return parseNumber[T](name, x.URL.Query().Get(name))
}
