package schema

import (
	"encoding/hex"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// YAML returns the value as value.yaml spells it.
func (v *Value) YAML() *yaml.Node {
	scalar := func(text string, style yaml.Style) *yaml.Node {
		return &yaml.Node{Kind: yaml.ScalarNode, Value: text, Style: style}
	}
	switch v.t.kind {
	case boolean:
		return scalar(strconv.FormatBool(v.raw[0] == 1), 0)
	case unsigned:
		bigEndian := slices.Clone(v.raw)
		slices.Reverse(bigEndian)
		digits := new(big.Int).SetBytes(bigEndian).String()
		if v.t.size > 8 {
			return scalar(digits, yaml.SingleQuotedStyle)
		}
		return scalar(digits, 0)
	case vector, list:
		node := &yaml.Node{Kind: yaml.SequenceNode}
		for _, item := range v.items {
			node.Content = append(node.Content, item.YAML())
		}
		return node
	case container:
		node := &yaml.Node{Kind: yaml.MappingNode}
		for i, f := range v.t.fields {
			node.Content = append(node.Content, scalar(f.name, 0), v.items[i].YAML())
		}
		return node
	case union:
		selector := scalar(strconv.Itoa(int(v.raw[0])), 0)
		return &yaml.Node{Kind: yaml.MappingNode, Content: []*yaml.Node{scalar("selector", 0), selector, scalar("data", 0), v.items[0].YAML()}}
	}
	return scalar("0x"+hex.EncodeToString(v.raw), yaml.SingleQuotedStyle)
}

// Compare names the first place in which the value is not the one of a value.yaml.
func (v *Value) Compare(want *yaml.Node) error { return compare("value", want, v.YAML()) }

func compare(path string, want, got *yaml.Node) error {
	if want.Kind == yaml.DocumentNode {
		want = want.Content[0]
	}
	if want.Kind == yaml.AliasNode {
		want = want.Alias
	}
	if want.Kind == yaml.ScalarNode && got.Kind == yaml.SequenceNode {
		want = byteSequence(want)
	}
	switch {
	case want.Kind != got.Kind || len(want.Content) != len(got.Content):
		return fmt.Errorf("%s: expected %s, got %s", path, describe(want), describe(got))
	case want.Kind == yaml.ScalarNode && !strings.EqualFold(want.Value, got.Value):
		return fmt.Errorf("%s: expected %.140s, got %.140s", path, want.Value, got.Value)
	case want.Kind == yaml.MappingNode:
		members := map[string]*yaml.Node{}
		for pair := range slices.Chunk(want.Content, 2) {
			members[pair[0].Value] = pair[1]
		}
		for pair := range slices.Chunk(got.Content, 2) {
			name := pair[0].Value
			if members[name] == nil {
				return fmt.Errorf("%s.%s is missing", path, name)
			}
			if err := compare(path+"."+name, members[name], pair[1]); err != nil {
				return err
			}
		}
		return nil
	}
	for i, item := range want.Content {
		if err := compare(path+"["+strconv.Itoa(i)+"]", item, got.Content[i]); err != nil {
			return err
		}
	}
	return nil
}

// byteSequence reads hex as a list of numbers, as both spell a list of bytes.
func byteSequence(node *yaml.Node) *yaml.Node {
	digits, prefixed := strings.CutPrefix(node.Value, "0x")
	raw, err := hex.DecodeString(digits)
	if !prefixed || err != nil {
		return node
	}
	sequence := &yaml.Node{Kind: yaml.SequenceNode}
	for _, b := range raw {
		sequence.Content = append(sequence.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: strconv.Itoa(int(b))})
	}
	return sequence
}

func describe(node *yaml.Node) string {
	switch node.Kind {
	case yaml.SequenceNode:
		return fmt.Sprintf("%d items", len(node.Content))
	case yaml.MappingNode:
		return fmt.Sprintf("%d fields", len(node.Content)/2)
	}
	return fmt.Sprintf("%.140q", node.Value)
}
