package remote

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/ssz"
)

// Proposer implements validator.Node.
func (n *Nodes) Proposer(ctx context.Context, slot ssz.Slot) (validator.Proposer, error) {
	type duty struct {
		Key   ssz.BLSPubkey      `json:"pubkey"`
		Index ssz.ValidatorIndex `json:"validator_index"`
		Slot  ssz.Slot           `json:"slot"`
	}
	duties, err := get[[]duty](ctx, n, request{path: fmt.Sprint("/eth/v1/validator/duties/proposer/", uint64(n.cfg.Spec.EpochOf(slot)))})
	at := slices.IndexFunc(duties, func(d duty) bool { return d.Slot == slot })
	if at < 0 {
		return validator.Proposer{}, cmp.Or(err, fmt.Errorf("the node names no proposer for slot %d", slot))
	}
	members, _ := n.registry.read()
	slashed := slices.ContainsFunc(members, func(m registered) bool { return m.Index == duties[at].Index && m.Validator.Slashed })
	return validator.Proposer{Index: duties[at].Index, Key: duties[at].Key, Slashed: slashed}, nil
}

// ProduceBlock implements validator.Node. It asks for no builder's block.
func (n *Nodes) ProduceBlock(ctx context.Context, slot ssz.Slot, reveal ssz.BLSSignature, graffiti ssz.Root) (*validator.Contents, error) {
	r := request{
		path: fmt.Sprint("/eth/v3/validator/blocks/", uint64(slot)), accept: sszType + ";q=1," + jsonType + ";q=0.9",
		query: url.Values{"randao_reveal": {reveal.String()}, "builder_boost_factor": {"0"}},
	}
	if graffiti != (ssz.Root{}) {
		r.query.Set("graffiti", graffiti.String())
	}
	return firstAnswer(ctx, n, n.cfg.Time.Delta()/2, func(ctx context.Context, e *endpoint) (*validator.Contents, error) {
		body, isSSZ, err := e.do(ctx, r)
		if err != nil {
			return nil, err
		} else if isSSZ {
			return validator.DecodeContents(n.cfg.Spec, body, false)
		}
		a, err := decode[validator.ContentsJSON](r, body)
		if err != nil {
			return nil, err
		}
		return a.Data.Contents(n.cfg.Spec, false)
	})
}

// PublishBlock implements validator.Node.
func (n *Nodes) PublishBlock(ctx context.Context, contents *validator.Contents) error {
	return n.send(ctx, n.cfg.Time.Delta()/2, request{
		path: "/eth/v2/beacon/blocks", body: contents.Encode(n.cfg.Spec, true), content: sszType, version: contents.Block.Message.Body.Fork.String(),
	})
}

// FollowHeads reports the slot of each new head of the preferred node, until its stream or the context ends.
func (n *Nodes) FollowHeads(ctx context.Context, onHead func(ssz.Slot)) error {
	usable := n.usable()
	if len(usable) == 0 {
		return errNoNode
	}
	response, err := usable[0].open(ctx, request{path: "/eth/v1/events", query: url.Values{"topics": {"head"}}, accept: "text/event-stream"})
	if err != nil {
		return err
	}
	defer response.Body.Close()
	lines := bufio.NewScanner(response.Body)
	for lines.Scan() {
		var head struct{ Slot ssz.Slot }
		if data, found := bytes.CutPrefix(lines.Bytes(), []byte("data:")); found && json.Unmarshal(data, &head) == nil {
			onHead(head.Slot)
		}
	}
	return lines.Err()
}
