package state

import (
	"crypto/sha256"
	"encoding/binary"
	"math/bits"
	"runtime"
	"sync"
	"sync/atomic"

	hashtree "github.com/pk910/hashtree-bindings"
	"github.com/protolambda/ztyp/tree"
)

type chunk = [32]byte

// hashPairs hashes an even number of chunks in place, and returns the half that results.
func hashPairs(chunks []chunk) []chunk {
	if len(chunks) == 0 {
		return chunks
	}
	if err := hashtree.Hash(chunks, chunks); err != nil {
		panic(err) // only for an odd count, which no caller gives
	}
	return chunks[:len(chunks)/2]
}

// merkleize returns the root at height to of the nodes at height from, padded
// with zero subtrees. It overwrites the nodes.
func merkleize(nodes []chunk, from, to int) chunk {
	if len(nodes) == 0 {
		return tree.ZeroHashes[to]
	}
	for height := from; height < to; height++ {
		if len(nodes)%2 == 1 {
			nodes = append(nodes, tree.ZeroHashes[height])
		}
		nodes = hashPairs(nodes)
	}
	return nodes[0]
}

// heightFor returns the height of the smallest tree with this many leaves.
func heightFor(leaves uint64) int { return bits.Len64(max(leaves, 1) - 1) }

func mixInLength(root chunk, length int) chunk {
	var pair [64]byte
	copy(pair[:], root[:])
	binary.LittleEndian.PutUint64(pair[32:], uint64(length))
	return sha256.Sum256(pair[:])
}

// inParallel calls work for each of 0..n-1 with a scratch buffer that it may
// grow. Small jobs stay on the caller's goroutine.
func inParallel(n int, work func(i int, scratch *[]chunk)) {
	const itemsPerWorker = 64
	var next atomic.Int64
	run := func() {
		var scratch []chunk
		for i := next.Add(1) - 1; i < int64(n); i = next.Add(1) - 1 {
			work(int(i), &scratch)
		}
	}
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), n/itemsPerWorker) - 1 {
		workers.Go(run)
	}
	run()
	workers.Wait()
}

// zeroed returns n zero chunks of a scratch buffer, with room for padding.
func zeroed(scratch *[]chunk, n int) []chunk {
	if cap(*scratch) <= n {
		*scratch = make([]chunk, n+1)
	}
	chunks := (*scratch)[:n]
	clear(chunks)
	return chunks
}
