package api

import (
	"strings"

	"github.com/majorum-consensus/majorum/ssz"
)

// A library that does not know the name "majorum" refuses whatever carries it. Such a
// client can have a block or a state under Fulu's name and with Fulu's fields. That form
// does not hash to the real root, so it is never the default and never SSZ.

func (x *exchange) asksForFulu() bool {
	x.w.Header().Add("Vary", "Accept, "+versionHeader)
	return strings.EqualFold(x.Header.Get(versionHeader), ssz.Fulu.String())
}

// eth2ClientAccept and Go's default agent are all by which go-eth2-client can be told.
const eth2ClientAccept = "application/octet-stream;q=1,application/json;q=0.9"

// needsFuluState also holds for go-eth2-client, which lists validators by reading the
// whole state. A Majorum state has every field of Fulu's, so nothing is made up for it.
func (x *exchange) needsFuluState() bool {
	x.w.Header().Add("Vary", "User-Agent")
	eth2Client := x.Header.Get("Accept") == eth2ClientAccept && strings.HasPrefix(x.UserAgent(), "Go-http-client/")
	return x.asksForFulu() || eth2Client && x.Header.Get(versionHeader) == ""
}

// inFuluForm leaves the votes out, and has no attestations and an empty sync aggregate.
func (s *Server) inFuluForm(signed ssz.SignedBlock) *ssz.SignedBlock {
	body := &signed.Message.Body
	body.Fork = ssz.Fulu
	body.SyncAggregate = ssz.SyncAggregate{SyncCommitteeBits: make([]byte, s.spec.SYNC_COMMITTEE_SIZE/8), SyncCommitteeSignature: ssz.BLSSignature{0xc0}}
	return &signed
}
