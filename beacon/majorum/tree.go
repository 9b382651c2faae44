package majorum

import (
	"bytes"
	"cmp"
)

// chain is a block with its ancestors; the paper identifies the two.
type chain struct {
	root   Root
	slot   Slot
	parent *chain // nil for the oldest block held
	// jump is an ancestor at a skew-binary distance, which makes a search of the
	// ancestors logarithmic however long finality has stalled.
	jump   *chain
	height uint64
}

func (parent *chain) child(b Block) *chain {
	c := &chain{root: b.Root, slot: b.Slot, parent: parent, jump: parent, height: parent.height + 1}
	if j := parent.jump; j != nil && j.jump != nil && parent.height-j.height == j.height-j.jump.height {
		c.jump = j.jump
	}
	return c
}

// prefixAt returns the newest ancestor whose slot is at most the given one, or
// the oldest block held.
func (c *chain) prefixAt(slot Slot) *chain {
	for c.slot > slot && c.parent != nil {
		if c.jump.slot > slot && c.jump.parent != nil {
			c = c.jump
		} else {
			c = c.parent
		}
	}
	return c
}

// extends is the paper's c ⪰ prefix. It is false if either is unknown.
func (c *chain) extends(prefix *chain) bool {
	return c != nil && prefix != nil && c.prefixAt(prefix.slot) == prefix
}

// compare orders chains by length, which is the slot, and breaks ties by root.
func (c *chain) compare(d *chain) int {
	return cmp.Or(cmp.Compare(c.slot, d.slot), bytes.Compare(c.root[:], d.root[:]))
}

func (c *chain) block() Block {
	b := Block{Root: c.root, Slot: c.slot}
	if c.parent != nil {
		b.Parent = c.parent.root
	}
	return b
}

// commonPrefix returns the longest chain that both a and b extend.
func commonPrefix(a, b *chain) *chain {
	for !b.extends(a) {
		a = a.parent
	}
	return a
}

// tree holds the blocks of a view. All of them descend from the oldest.
type tree map[Root]*chain

// remove drops the blocks that match, and unlinks them so that a jump pointer
// cannot keep their ancestors in memory.
func (t tree) remove(matches func(*chain) bool) {
	var gone []*chain
	for _, c := range t {
		if matches(c) {
			gone = append(gone, c)
		}
	}
	for _, c := range gone {
		delete(t, c.root)
		c.parent, c.jump = nil, nil
	}
}

// reroot drops every block that does not extend oldest.
func (t tree) reroot(oldest *chain) {
	t.remove(func(c *chain) bool { return !c.extends(oldest) })
	oldest.parent, oldest.jump = nil, nil
}
