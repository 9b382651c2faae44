package api

import (
	"bufio"
	"encoding/json"
	"iter"
)

// stream writes JSON that is too large to build in memory. It keeps the first error.
type stream struct {
	out *bufio.Writer
	err error
}

// sendStream sends the metadata, and as "data" whatever write writes.
func sendStream(x *exchange, meta metadata, write func(*stream)) error {
	head, err := json.Marshal(meta)
	s := &stream{out: bufio.NewWriterSize(x, 64<<10), err: err}
	s.text(string(head[:len(head)-1]) + `,"data":`)
	write(s)
	if s.text("}\n"); s.err != nil {
		return s.err
	}
	return s.out.Flush()
}

func (s *stream) text(text string) {
	if s.err == nil {
		_, s.err = s.out.WriteString(text)
	}
}

// member is a key of an object, and what writes its value.
type member struct {
	name  string
	write func(*stream)
}

func object(members ...member) func(*stream) {
	return func(s *stream) {
		separator := "{"
		for _, m := range members {
			s.text(separator + `"` + m.name + `":`)
			m.write(s)
			separator = ","
		}
		s.text("}")
	}
}

func value[T any](v T) func(*stream) {
	return func(s *stream) {
		var encoded []byte
		if s.err == nil {
			encoded, s.err = json.Marshal(&v)
		}
		s.text(string(encoded))
	}
}

// array writes the items, each in the form that convert gives it.
func array[K, T, U any](items iter.Seq2[K, T], convert func(K, T) U) func(*stream) {
	return func(s *stream) {
		s.text("[")
		separator := ""
		for key, item := range items {
			s.text(separator)
			if value(convert(key, item))(s); s.err != nil {
				return
			}
			separator = ","
		}
		s.text("]")
	}
}
