package state

import (
	"bufio"
	"io"
	"slices"
)

// Size is the length of the state's encoding.
func (s *State) Size() int {
	fields := s.fields(s.Version)
	size := fixedSize(fields)
	for _, f := range fields {
		if !f.fixed() {
			size += f.size()
		}
	}
	return size
}

// Stream writes what Encode returns, and holds only a page of it at a time.
func (s *State) Stream(w io.Writer) error {
	fields, out := s.fields(s.Version), bufio.NewWriterSize(w, 64<<10)
	// The buffer keeps its first error, and takes nothing after it.
	emit := func(piece []byte) bool { _, err := out.Write(piece); return err == nil }
	tail := fixedSize(fields)
	for _, f := range fields {
		if f.fixed() {
			streamPart(f.part, emit)
		} else {
			emit(le.AppendUint32(nil, uint32(tail)))
			tail += f.size()
		}
	}
	for _, f := range fields {
		if !f.fixed() {
			streamPart(f.part, emit)
		}
	}
	return out.Flush()
}

func streamPart(p part, emit func([]byte) bool) {
	if list, paged := p.(interface{ stream(func([]byte) bool) }); paged {
		list.stream(emit)
		return
	}
	whole := make([]byte, p.size())
	p.encode(whole)
	emit(whole)
}

func (l *List[T]) stream(emit func([]byte) bool) {
	var piece []byte
	for _, p := range l.pages {
		size := len(p.items) * l.kind.size
		piece = slices.Grow(piece[:0], size)[:size]
		if l.kind.encode(piece, p.items); !emit(piece) {
			return
		}
	}
}
