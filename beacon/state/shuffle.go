package state

import (
	"crypto/sha256"

	"github.com/majorum-consensus/majorum/ssz"
)

// coinsPerHash is how many positions one hash decides.
const coinsPerHash = 256

// shuffle returns the list that has at i the index at compute_shuffled_index(i).
// A round swaps pairs that lie mirrored about two centres, so it can go through the list in order.
func shuffle(indices []ssz.ValidatorIndex, rounds uint8, seed ssz.Root) []ssz.ValidatorIndex {
	list := make([]uint32, len(indices)) // half the memory to pass through in each round
	for i, index := range indices {
		list[i] = uint32(index)
	}
	for round := int(rounds) - 1; round >= 0 && len(list) > 1; round-- {
		var input [len(seed) + 1 + 4]byte
		input[copy(input[:], seed[:])] = byte(round)
		hash := sha256.Sum256(input[:len(seed)+1])
		pivot := int(le.Uint64(hash[:]) % uint64(len(list)))
		swapMirrored(list, 0, pivot+1, input)
		swapMirrored(list, pivot+1, len(list), input)
	}
	shuffled := make([]ssz.ValidatorIndex, len(list))
	for i, index := range list {
		shuffled[i] = ssz.ValidatorIndex(index)
	}
	return shuffled
}

// swapMirrored tosses the coin of each position in the upper half of start..end-1.
func swapMirrored(list []uint32, start, end int, input [37]byte) {
	const hashesPerJob = 8
	middle := (start + end + 1) / 2
	first, last := middle/coinsPerHash, (end-1)/coinsPerHash
	inParallel((last-first)/hashesPerJob+1, func(job int, _ *[]chunk) {
		input := input
		for number := first + job*hashesPerJob; number <= min(last, first+(job+1)*hashesPerJob-1); number++ {
			le.PutUint32(input[33:], uint32(number))
			coins := sha256.Sum256(input[:])
			for word := range coinsPerHash / 64 {
				at := number*coinsPerHash + 64*word
				if from, to := max(at, middle), min(at+64, end); from < to {
					swapWhere(le.Uint64(coins[8*word:])>>(from-at), list[from:to], list[start+end-to:start+end-from])
				}
			}
		}
	})
}

// swapWhere swaps upper[i] with the item that is i from the end of lower, for each set bit i.
func swapWhere(coins uint64, upper, lower []uint32) {
	for i := range Members(coins & (1<<len(upper) - 1)).All() {
		j := len(lower) - 1 - i
		upper[i], lower[j] = lower[j], upper[i]
	}
}
