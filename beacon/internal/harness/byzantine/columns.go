package byzantine

import (
	"math"
	"slices"

	"github.com/protolambda/ztyp/view"

	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

var (
	columnsByRangeMethod = p2p.Method{Name: "data_column_sidecars_by_range", Version: 1, Context: true, MaxRequest: 1 << 20, PerSecond: 1000}
	columnsByRootMethod  = p2p.Method{Name: "data_column_sidecars_by_root", Version: 1, Context: true, MaxRequest: 1 << 20, PerSecond: 1000}
)

// zeroBlob is the commitment, and each cell's proof, of the blob of zeros.
var zeroBlob = []ssz.KZGCommitment{{0xc0}}

// forgeColumns sends a column of a twin of the head, which only its own proposers sign, and asks for more than there is.
func (r *run) forgeColumns(model *client.Client) {
	twin, err := model.Chain.Block(model.Chain.Status().Head.Root)
	if err != nil || !r.dares("columns") {
		return
	}
	if twin.Message.Body.BlobKZGCommitments = zeroBlob; !r.isHonest(twin.Message.ProposerIndex) {
		_, twin = r.forger.Sign(&twin.Message)
	}
	block, subnet := das.BlockOf(model.Spec, twin), pick(r.random, slices.Collect(model.Columns.Wanted().All())...)
	sidecar := &das.Sidecar{
		Index: view.Uint64View(subnet), Column: make([]ssz.Cell, 1), Commitments: zeroBlob, Proofs: zeroBlob, Header: block.Header, InclusionProof: block.InclusionProof,
	}
	pick(r.random, func() {}, func() { sidecar.Column[0][31] = 1 }, func() { sidecar.Column = nil }, func() { sidecar.Index = math.MaxUint64 },
		func() { sidecar.InclusionProof[0] = r.junk() }, func() { sidecar.Header.Message.Slot = math.MaxUint64 })()
	endless := &das.ByRange{Start: pick[ssz.Slot](r.random, 0, math.MaxUint64), Count: math.MaxUint64, Columns: das.Indices{subnet, subnet, math.MaxUint64}}
	roots := &das.ByRoot{{Root: r.anyRoot(model), Columns: endless.Columns}}
	r.note("a forged column of slot %d", block.Slot())
	r.toSome(func(node int) {
		for method, request := range map[p2p.Method]ssz.Object{columnsByRangeMethod: endless, columnsByRootMethod: roots} {
			_ = r.peer.Host(node).Request(r.t.Context(), r.net.Node(node).Host.ID(), method, ssz.Encode(request), func([]byte) error { return nil }) // any answer will do
		}
		r.peer.Send(node, gossip.ColumnTopic(subnet), das.Encode(model.Spec, sidecar))
	})
}
