package engine

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"

	"github.com/ethereum/go-ethereum/rpc"

	"github.com/majorum-consensus/majorum/internal/redact"
)

// Errors to match with errors.Is. The errors that wrap them say what to do.
var (
	// ErrUnavailable: no connection, or no answer in time. Try again.
	ErrUnavailable = errors.New("the execution client is away")
	// ErrUnauthorized: the JWT secret is not the execution client's, or the clocks differ.
	ErrUnauthorized = errors.New("the execution client refuses the JWT")
	// ErrWrongChain: the execution client has another genesis block.
	ErrWrongChain = errors.New("the execution client runs another chain")
	// ErrUnsupported: the method is missing (-32601), or Osaka is not the fork at that time (-38005).
	ErrUnsupported = errors.New("the execution client does not support the call")
	// ErrReorgTooDeep: the new head is further back than the execution client will go (-38006).
	ErrReorgTooDeep = errors.New("the execution client refuses so deep a reorg")
	// ErrUnknownPayload: the build is forgotten, as after a restart (-38001). Start it again.
	ErrUnknownPayload = errors.New("the execution client is not building this payload")
	// ErrInvalidForkchoice: the safe or finalized block is not on the head's chain (-38002).
	ErrInvalidForkchoice = errors.New("the execution client refuses the safe or finalized block")
	// ErrUnknownBlock: the execution client does not have the block that was looked up.
	ErrUnknownBlock = errors.New("the execution client has no such block")
	// ErrMalformed: the answer breaks the specification.
	ErrMalformed = errors.New("the execution client's answer is malformed")
)

var errorCodes = map[int]struct {
	kind   error
	advice string
}{
	-32601: {ErrUnsupported, "use its authenticated Engine API port (usually 8551), and a release that supports Osaka"},
	-38001: {ErrUnknownPayload, "it may have restarted"},
	-38002: {ErrInvalidForkchoice, "it may lack those blocks"},
	-38005: {ErrUnsupported, "check that its genesis.json is this network's, with Osaka active"},
	-38006: {ErrReorgTooDeep, "lift its limit (geth: --engine.maxreorgdepth 0)"},
	-39001: {ErrUnknownBlock, "it has had no fork choice yet"},
	4444:   {ErrUnknownBlock, "it has pruned that part of its history"},
}

// explain gives the error of an RPC call its kind and its advice.
func (c *Client) explain(err error) error {
	var (
		web     rpc.HTTPError
		refusal rpc.Error
		network net.Error
	)
	switch {
	case errors.As(err, &web):
		return c.explainHTTP(web)
	case errors.As(err, &refusal):
		reason := fmt.Sprintf("error %d: %s", refusal.ErrorCode(), refusal)
		if detail := rpc.DataError(nil); errors.As(err, &detail) && detail.ErrorData() != nil {
			reason += fmt.Sprintf(": %v", detail.ErrorData())
		}
		reason = redact.Text(c.address, reason)
		if known, ok := errorCodes[refusal.ErrorCode()]; ok {
			return fmt.Errorf("%w (%s): %s", known.kind, reason, known.advice)
		}
		return fmt.Errorf("the execution client at %s gives %s", c.endpoint, reason)
	case errors.As(err, &network), errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("%w (%w): start it, or check that %s is its Engine API", ErrUnavailable, redact.Error(err), c.endpoint)
	}
	return fmt.Errorf("%w (%w): check that %s is its Engine API", ErrMalformed, err, c.endpoint)
}

func (c *Client) explainHTTP(web rpc.HTTPError) error {
	reason := fmt.Sprintf("%s %.100q", web.Status, redact.Text(c.address, strings.TrimSpace(string(web.Body))))
	switch {
	case web.StatusCode == http.StatusForbidden && strings.Contains(reason, "host"):
		return fmt.Errorf("%w (%s): allow the host name of %s there (geth: --authrpc.vhosts)", ErrUnauthorized, reason, c.endpoint)
	case web.StatusCode == http.StatusUnauthorized, web.StatusCode == http.StatusForbidden:
		return fmt.Errorf("%w (%s): use the secret file that %s was started with (geth: --authrpc.jwtsecret), and keep both clocks within 60 s",
			ErrUnauthorized, reason, c.endpoint)
	case web.StatusCode >= http.StatusInternalServerError:
		return fmt.Errorf("%w (%s): check the log of %s", ErrUnavailable, reason, c.endpoint)
	}
	return fmt.Errorf("%w (%s): check that %s is its Engine API", ErrMalformed, reason, c.endpoint)
}
