package state

import (
	"fmt"
	"iter"
	"slices"
	"unsafe"

	"github.com/majorum-consensus/majorum/ssz"
)

// List is an SSZ list or vector, cut into pages that copies of a state share.
//
// A page that has been hashed is never written again: a write clones it first.
// So copying a hashed list costs nothing and leaves the original untouched, and
// hashing visits only the pages written since.
type List[T any] struct {
	kind   *kind[T]
	limit  uint64
	vector bool
	length int
	pages  []*page[T]
	// dirty means that root is out of date, and that the slice pages is this list's own.
	dirty bool
	root  chunk
}

type page[T any] struct {
	items []T
	// leaves holds the items' roots if they are containers; stale has a bit for
	// each that is out of date.
	leaves []chunk
	stale  uint64
	dirty  bool
	root   chunk
	// summary is that of a hashed page of validators.
	summary *summary
}

func (p *page[T]) clone() *page[T] {
	return &page[T]{items: slices.Clone(p.items), leaves: slices.Clone(p.leaves), stale: p.stale, dirty: true}
}

func newList[T any, N ~uint64](k *kind[T], limit N) List[T] {
	return List[T]{kind: k, limit: uint64(limit), dirty: true}
}

func newVector[T any, N ~uint64](k *kind[T], length N) List[T] {
	l := newList(k, length)
	l.vector = true
	l.Fill(int(length), *new(T))
	return l
}

// Len returns the number of items.
func (l *List[T]) Len() int { return l.length }

// At returns an item. Like indexing a slice, it panics out of range.
func (l *List[T]) At(i uint64) T { return l.Run(i)[0] }

// Run returns the items from i to the end of their page, for reading only.
// A run from the start of a cohort covers the cohort. One from the start of a
// window of validators covers the window if the items are one or two bytes.
func (l *List[T]) Run(i uint64) []T {
	return l.pages[i>>l.kind.pageShift].items[i&l.kind.pageMask():]
}

// WritableRun is Run for writing, until the state is next hashed or copied.
func (l *List[T]) WritableRun(i uint64) []T {
	p := l.writable(int(i >> l.kind.pageShift))
	p.stale |= ^uint64(0) << (i & l.kind.pageMask())
	return p.items[i&l.kind.pageMask():]
}

// Set replaces an item.
func (l *List[T]) Set(i uint64, item T) {
	p, at := l.writable(int(i>>l.kind.pageShift)), i&l.kind.pageMask()
	p.items[at] = item
	p.stale |= 1 << at
}

// Append adds an item, or fails if the list is full.
func (l *List[T]) Append(item T) error {
	if uint64(l.length) >= l.limit {
		return fmt.Errorf("a list of the state is full at %d items", l.limit)
	}
	l.touch()
	if l.length>>l.kind.pageShift == len(l.pages) {
		l.pages = append(l.pages, &page[T]{dirty: true})
	}
	p := l.writable(len(l.pages) - 1)
	p.stale |= 1 << len(p.items)
	p.items = append(p.items, item)
	l.length++
	return nil
}

// Replace makes the list a copy of items, which must fit its limit.
func (l *List[T]) Replace(items []T) {
	l.rebuild(len(items), func(first int, into []T) { copy(into, items[first:]) })
}

// Fill makes the list n times one item.
func (l *List[T]) Fill(n int, item T) {
	l.rebuild(n, func(_ int, into []T) {
		for i := range into {
			into[i] = item
		}
	})
}

// Items returns a copy of all items.
func (l *List[T]) Items() []T {
	items := make([]T, 0, l.length)
	for _, p := range l.pages {
		items = append(items, p.items...)
	}
	return items
}

// All yields the items with their indices.
func (l *List[T]) All() iter.Seq2[uint64, T] {
	return func(yield func(uint64, T) bool) {
		for i := range uint64(l.length) {
			if !yield(i, l.At(i)) {
				return
			}
		}
	}
}

// Copy returns a list that shares the hashed pages of this one.
func (l *List[T]) Copy() List[T] {
	twin := *l
	if l.dirty {
		twin.pages = slices.Clone(l.pages)
		for i, p := range twin.pages {
			if p.dirty {
				twin.pages[i] = p.clone()
			}
		}
	}
	return twin
}

// Root returns the hash tree root.
func (l *List[T]) Root() ssz.Root { return l.hash() }

func (l *List[T]) rebuild(n int, fill func(first int, into []T)) {
	perPage := 1 << l.kind.pageShift
	l.length, l.dirty, l.pages = n, true, make([]*page[T], (n+perPage-1)/perPage)
	for i := range l.pages {
		items := make([]T, min(perPage, n-i*perPage))
		fill(i*perPage, items)
		l.pages[i] = &page[T]{items: items, stale: ^uint64(0), dirty: true}
	}
}

func (l *List[T]) touch() {
	if !l.dirty {
		l.pages, l.dirty = slices.Clone(l.pages), true
	}
}

func (l *List[T]) writable(index int) *page[T] {
	l.touch()
	if !l.pages[index].dirty {
		l.pages[index] = l.pages[index].clone()
	}
	return l.pages[index]
}

func (l *List[T]) hash() chunk {
	if !l.dirty {
		return l.root
	}
	k := l.kind
	height := heightFor(k.leavesFor(l.limit))
	pageHeight := min(height, heightFor(k.leavesFor(1<<k.pageShift)))
	dirty := slices.DeleteFunc(slices.Clone(l.pages), func(p *page[T]) bool { return !p.dirty })
	inParallel(len(dirty), func(i int, scratch *[]chunk) {
		p := dirty[i]
		if k.summarize != nil {
			p.summary = k.summarize(p.items)
		}
		p.root, p.stale, p.dirty = merkleize(p.hashLeaves(k, scratch), 0, pageHeight), 0, false
	})
	roots := make([]chunk, len(l.pages), len(l.pages)+1)
	for i, p := range l.pages {
		roots[i] = p.root
	}
	if l.root = merkleize(roots, pageHeight, height); !l.vector {
		l.root = mixInLength(l.root, l.length)
	}
	l.dirty = false
	return l.root
}

// hashLeaves returns the page's leaves in the scratch buffer.
func (p *page[T]) hashLeaves(k *kind[T], scratch *[]chunk) []chunk {
	if k.roots == nil {
		leaves := zeroed(scratch, int(k.leavesFor(uint64(len(p.items)))))
		k.encode(unsafe.Slice(&leaves[0][0], 32*len(leaves)), p.items)
		return leaves
	}
	p.leaves = append(p.leaves, make([]chunk, len(p.items)-len(p.leaves))...)
	for first := 0; first < len(p.items); first++ {
		end := first
		for end < len(p.items) && p.stale>>end&1 == 1 {
			end++
		}
		k.roots(p.leaves[first:end], p.items[first:end], scratch)
		first = end
	}
	leaves := zeroed(scratch, len(p.leaves))
	copy(leaves, p.leaves)
	return leaves
}
