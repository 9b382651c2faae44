package majorum

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"
)

// maxTotalWeight leaves room for the factor 3 of the quorum test.
const maxTotalWeight = math.MaxUint64 / 3

// ErrWeights is returned for weights that no quorum can be measured against.
var ErrWeights = errors.New("invalid weights")

// Weights is the stake of each validator. Nothing changes it once it is made,
// so one may serve many instances of the protocol.
type Weights struct {
	total uint64
	pages []slicedPage
}

// slicedPage is the weights of a page's validators, bit-sliced, so that a tally
// is a few population counts for every 64 validators.
type slicedPage struct {
	// digits has each bit that is set in any of the weights.
	digits uint64
	// planes has, for each of those bits, the validators whose weight has it.
	planes [][pageWords]uint64
}

// NewWeights takes the weight of each validator by index. Quorums are measured
// against total, which exceeds the sum by the stake that counts but cannot
// vote, such as that of slashed validators.
func NewWeights[W ~uint16 | ~uint32 | ~uint64](byValidator []W, total uint64) (*Weights, error) {
	if total == 0 || total > maxTotalWeight {
		return nil, fmt.Errorf("%w: the total %d is not in 1..%d", ErrWeights, total, uint64(maxTotalWeight))
	}
	var sum uint64
	for i, weight := range byValidator {
		if uint64(weight) > total-sum {
			return nil, fmt.Errorf("%w: validators 0..%d weigh more than the total %d", ErrWeights, i, total)
		}
		sum += uint64(weight)
	}
	w := &Weights{total: total}
	for weights := range slices.Chunk(byValidator, pageWords*wordBits) {
		w.pages = append(w.pages, slicePage(weights))
	}
	return w, nil
}

func slicePage[W ~uint16 | ~uint32 | ~uint64](weights []W) (p slicedPage) {
	for _, weight := range weights {
		p.digits |= uint64(weight)
	}
	p.planes = make([][pageWords]uint64, bits.OnesCount64(p.digits))
	for i, weight := range weights {
		for rest := uint64(weight); rest != 0; rest &= rest - 1 {
			lowerDigits := p.digits & (rest&-rest - 1)
			p.planes[bits.OnesCount64(lowerDigits)][i/wordBits] |= 1 << (i % wordBits)
		}
	}
	return p
}

// Total is the weight against which quorums are measured.
func (w *Weights) Total() uint64 { return w.total }

// Of returns the weight of a set. An unknown validator weighs nothing.
func (w *Weights) Of(set Validators) (weight uint64) {
	for _, p := range set.pages {
		weight += w.OfPage(p.index, p.words)
	}
	return weight
}

// OfPage is Of for the validators 4096*index + 64*i + b whose bit b of words[i] is set.
func (w *Weights) OfPage(index uint64, words *[64]uint64) (weight uint64) {
	if index >= uint64(len(w.pages)) {
		return 0
	}
	p := w.pages[index]
	for k := range p.planes {
		weight += uint64(countBoth(words, &p.planes[k])) << bits.TrailingZeros64(p.digits)
		p.digits &= p.digits - 1
	}
	return weight
}

// countBoth is unrolled by a cache line, as it is most of what a vote costs.
func countBoth(a, b *[pageWords]uint64) (count int) {
	for i := 0; i <= pageWords-8; i += 8 {
		count += bits.OnesCount64(a[i] & b[i])
		count += bits.OnesCount64(a[i+1] & b[i+1])
		count += bits.OnesCount64(a[i+2] & b[i+2])
		count += bits.OnesCount64(a[i+3] & b[i+3])
		count += bits.OnesCount64(a[i+4] & b[i+4])
		count += bits.OnesCount64(a[i+5] & b[i+5])
		count += bits.OnesCount64(a[i+6] & b[i+6])
		count += bits.OnesCount64(a[i+7] & b[i+7])
	}
	return count
}

// isQuorum is the paper's "at least 2n/3".
func (w *Weights) isQuorum(weight uint64) bool { return 3*weight >= 2*w.total }

// tally is a set of validators that knows its weight.
type tally struct {
	set    Validators
	weight uint64
}

func (w *Weights) tally(set Validators) tally { return tally{set, w.Of(set)} }

// add counts each of more once. It weighs only the overlap, which is rare, and returns it.
func (t *tally) add(more tally, w *Weights) (repeated Validators) {
	repeated = t.set.add(more.set)
	t.weight += more.weight - w.Of(repeated)
	return repeated
}
