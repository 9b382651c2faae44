package runner

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/internal/textfile"
	"github.com/majorum-consensus/majorum/spec-tests/internal/vector"
)

// refused is the output of an operation that must fail.
const refused = "null"

// hashToCurveTag is the domain of RFC 9380's test vectors.
const hashToCurveTag = "QUUX-V01-CS02-with-BLS12381G2_XMD:SHA-256_SSWU_RO_"

// blsInput has the keys of every handler. An input that is a bare list is in List.
type blsInput struct {
	Privkey, Pubkey, Message, Signature hexBytes
	Pubkeys, Messages, Signatures, List []hexBytes
	Msg                                 string
}

type hexBytes []byte

func (h *hexBytes) UnmarshalText(text []byte) (err error) {
	*h, err = hex.DecodeString(strings.TrimPrefix(strings.ToLower(string(text)), "0x"))
	return err
}

// sizes converts to arrays, and remembers if some input had another length. SSZ would refuse such an input.
type sizes struct{ wrong bool }

func array[A [32]byte | [48]byte | [96]byte](s *sizes, raw hexBytes) (a A) {
	if len(raw) != len(a) {
		s.wrong = true
		return a
	}
	return A(raw)
}

func arrays[A [32]byte | [48]byte | [96]byte](s *sizes, raws []hexBytes) (all []A) {
	for _, raw := range raws {
		all = append(all, array[A](s, raw))
	}
	return all
}

func (s *sizes) verdict(valid bool) string { return strconv.FormatBool(valid && !s.wrong) }

func (s *sizes) bytes(output []byte, err error) string {
	if err != nil || s.wrong {
		return refused
	}
	return "0x" + hex.EncodeToString(output)
}

var blsOperations = map[string]func(*sizes, blsInput) string{
	"sign": func(s *sizes, in blsInput) string {
		key, err := bls.SecretKeyFromBytes(array[[32]byte](s, in.Privkey))
		if err != nil {
			return refused
		}
		signature := key.Sign(array[[32]byte](s, in.Message))
		return s.bytes(signature[:], nil)
	},
	"verify": func(s *sizes, in blsInput) string {
		return s.verdict(bls.Verify(array[[48]byte](s, in.Pubkey), array[[32]byte](s, in.Message), array[[96]byte](s, in.Signature)))
	},
	"aggregate": func(s *sizes, in blsInput) string {
		sum, err := bls.AggregateSignatures(arrays[[96]byte](s, in.List))
		return s.bytes(sum[:], err)
	},
	"aggregate_verify": func(s *sizes, in blsInput) string {
		return s.verdict(bls.AggregateVerify(arrays[[48]byte](s, in.Pubkeys), arrays[[32]byte](s, in.Messages), array[[96]byte](s, in.Signature)))
	},
	"fast_aggregate_verify": func(s *sizes, in blsInput) string {
		return s.verdict(bls.FastAggregateVerify(arrays[[48]byte](s, in.Pubkeys), array[[32]byte](s, in.Message), array[[96]byte](s, in.Signature)))
	},
	"eth_fast_aggregate_verify": func(s *sizes, in blsInput) string {
		return s.verdict(bls.EthFastAggregateVerify(arrays[[48]byte](s, in.Pubkeys), array[[32]byte](s, in.Message), array[[96]byte](s, in.Signature)))
	},
	"eth_aggregate_pubkeys": func(s *sizes, in blsInput) string {
		sum, err := bls.AggregatePublicKeys(arrays[[48]byte](s, in.List))
		compressed := sum.Bytes()
		return s.bytes(compressed[:], err)
	},
	"batch_verify": func(s *sizes, in blsInput) string {
		if len(in.Messages) != len(in.Pubkeys) || len(in.Signatures) != len(in.Pubkeys) {
			return s.verdict(false)
		}
		var checks []bls.Check
		for i, compressed := range in.Pubkeys {
			key, err := bls.ParsePublicKey(array[[48]byte](s, compressed))
			if err != nil {
				return s.verdict(false)
			}
			checks = append(checks, bls.Check{Key: key, Message: array[[32]byte](s, in.Messages[i]), Signature: array[[96]byte](s, in.Signatures[i])})
		}
		return s.verdict(bls.VerifyBatch(checks))
	},
	"deserialization_G1": func(s *sizes, in blsInput) string {
		// The point at infinity decodes; it only is no valid key.
		_, err := bls.ParsePublicKey(array[[48]byte](s, in.Pubkey))
		return s.verdict(err == nil || errors.Is(err, bls.ErrInfinity))
	},
	"deserialization_G2": func(s *sizes, in blsInput) string {
		return s.verdict(bls.ValidateSignature(array[[96]byte](s, in.Signature)) == nil)
	},
	"hash_to_G2": func(_ *sizes, in blsInput) string {
		p := bls.HashToG2([]byte(in.Msg), []byte(hashToCurveTag))
		return fmt.Sprintf("%#x,%#x %#x,%#x", p[48:96], p[:48], p[144:], p[96:144])
	},
}

func blsCheck(c *vector.Case) (check, error) {
	_, err := handled(c, blsOperations)
	return func(c *vector.Case) error {
		text, err := c.Read("data.yaml")
		if err != nil {
			return err
		}
		if err := runBLS(c.Handler, text); err != nil {
			return fmt.Errorf("data.yaml: %w", err)
		}
		return nil
	}, err
}

// runBLS takes YAML, and so JSON too.
func runBLS(handler string, text []byte) error {
	var file struct{ Input, Output yaml.Node }
	if root, err := textfile.YAML(text); err != nil {
		return err
	} else if err := root.Decode(&file); err != nil {
		return err
	}
	if file.Input.IsZero() || file.Output.IsZero() {
		return errors.New("a BLS test needs input and output")
	}
	var in blsInput
	var err error
	if file.Input.Kind == yaml.SequenceNode {
		err = file.Input.Decode(&in.List)
	} else {
		err = file.Input.Decode(&in)
	}
	if err != nil {
		return fmt.Errorf("input: %w", err)
	}
	want := file.Output.Value
	if file.Output.ShortTag() == "!!null" {
		want = refused
	} else if file.Output.Kind == yaml.MappingNode {
		var point struct{ X, Y string }
		if err := file.Output.Decode(&point); err != nil {
			return fmt.Errorf("output: %w", err)
		}
		want = point.X + " " + point.Y
	}
	return expect("output", strings.ToLower(want), blsOperations[handler](new(sizes), in))
}
