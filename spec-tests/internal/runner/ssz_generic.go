package runner

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	fastssz "github.com/ferranbt/fastssz"
	"go.yaml.in/yaml/v3"

	"github.com/majorum-consensus/majorum/spec-tests/internal/schema"
	"github.com/majorum-consensus/majorum/spec-tests/internal/vector"
	"github.com/majorum-consensus/majorum/ssz"
)

// genericTitle rewrites the start of a case's name into its type.
type genericTitle struct {
	pattern  *regexp.Regexp
	notation string
}

var structureTitle = genericTitle{regexp.MustCompile(`^([A-Za-z]+)`), "$1"}

var genericTitles = map[string]genericTitle{
	"boolean":                {regexp.MustCompile(`^`), "boolean"},
	"uints":                  {regexp.MustCompile(`^uint_(\d+)`), "uint$1"},
	"bitvector":              {regexp.MustCompile(`^bitvec_(\d+)`), "Bitvector[$1]"},
	"bitlist":                {regexp.MustCompile(`^bitlist_(\d+)`), "Bitlist[$1]"},
	"basic_vector":           {regexp.MustCompile(`^vec_([a-z0-9]+)_(\d+)`), "Vector[$1, $2]"},
	"progressive_bitlist":    {regexp.MustCompile(`^`), "ProgressiveBitlist"},
	"basic_progressive_list": {regexp.MustCompile(`^proglist_([a-z0-9]+)`), "ProgressiveList[$1]"},
	"containers":             structureTitle,
	"progressive_containers": structureTitle,
	"compatible_unions":      structureTitle,
}

func genericCheck(c *vector.Case) (check, error) {
	title, err := handled(c, genericTitles)
	if err != nil {
		return nil, err
	}
	// Older releases name no limit for a bit list without a marker, as none would make it valid.
	start := title.pattern.FindString(strings.Replace(c.Title, "bitlist_no_", "bitlist_256_no_", 1))
	notation := title.pattern.ReplaceAllString(start, title.notation)
	t, err := schema.Generic(notation)
	if err != nil {
		return nil, fmt.Errorf("the case's name does not tell its type: %w", err)
	}
	if c.Suite != "valid" && c.Suite != "invalid" {
		return nil, fmt.Errorf("the suite is %q, not valid or invalid", c.Suite)
	}
	return func(c *vector.Case) error {
		encoded, err := c.SSZ("serialized")
		if err != nil {
			return err
		}
		value, refusal := t.Decode(encoded)
		if err := checkVoteBitlist(notation, encoded, refusal == nil); err != nil {
			return err
		}
		switch {
		case c.Suite == "invalid" && refusal == nil:
			return errors.New("serialized.ssz_snappy: expected a refusal, but it decoded")
		case c.Suite == "invalid":
			return nil
		case refusal != nil:
			return fmt.Errorf("serialized.ssz_snappy: %w", refusal)
		}
		return cmp.Or(checkEncoding(c, "meta", encoded, ssz.Encode(value), ssz.HashTreeRoot(value)), checkValue(c, value))
	}, nil
}

// checkVoteBitlist holds the node's other bit list decoder, that of aggregates, to the same answer.
func checkVoteBitlist(notation string, encoded []byte, valid bool) error {
	limit, notBitlist := strconv.ParseUint(strings.TrimSuffix(strings.TrimPrefix(notation, "Bitlist["), "]"), 10, 64)
	if notBitlist == nil {
		return expect("valid as the bits of an aggregate", valid, fastssz.ValidateBitlist(encoded, limit) == nil)
	}
	return nil
}

// checkEncoding compares with the bytes that were decoded, and with the root in rootFile.yaml.
func checkEncoding(c *vector.Case, rootFile string, encoded, again []byte, root ssz.Root) error {
	if !bytes.Equal(encoded, again) {
		return errors.New("serialized.ssz_snappy: the value encodes to other bytes")
	}
	var want struct{ Root *ssz.Root }
	if err := c.YAML(rootFile, &want); err != nil {
		return err
	}
	if want.Root == nil {
		return fmt.Errorf("%s.yaml: it has no root", rootFile)
	}
	return expect(rootFile+".yaml: root", *want.Root, root)
}

func checkValue(c *vector.Case, value *schema.Value) error {
	var want yaml.Node
	if err := c.YAML("value", &want); err != nil {
		return err
	}
	if err := value.Compare(&want); err != nil {
		return fmt.Errorf("value.yaml: %w", err)
	}
	return nil
}
