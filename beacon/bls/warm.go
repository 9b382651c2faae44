package bls

import (
	"bufio"
	"context"
	"io"
	"sync"
)

const uncompressedSize = 96

// Warm decompresses every key and sums every window now, on all processors, so that no vote waits
// for it. cache may be what [Registry.WriteCache] wrote, or nil. It is only a hint: an entry that
// is missing, damaged or for another key is ignored. progress may be nil; its calls never overlap.
func (r *Registry) Warm(ctx context.Context, cache io.ReaderAt, progress func(done, total int)) error {
	if r == nil {
		return nil
	}
	var mu sync.Mutex
	done := 0
	inParallel(len(r.windows), func(index int) {
		if ctx.Err() != nil {
			return
		}
		var cached []byte
		if cache != nil {
			cached = make([]byte, windowSize*uncompressedSize)
			read, _ := cache.ReadAt(cached, int64(index)*int64(len(cached)))
			cached = cached[:read]
		}
		w, loaded := r.windows[index], 0
		for _, c := range w.chunks {
			c.load(cached[min(len(cached), loaded*uncompressedSize):])
			loaded += c.count
		}
		w.negatedTotal()
		if progress != nil {
			mu.Lock()
			defer mu.Unlock()
			done += loaded
			progress(done, int(r.count))
		}
	})
	return ctx.Err()
}

// WriteCache writes the uncompressed keys, 96 bytes each, for a later [Registry.Warm].
func (r *Registry) WriteCache(out io.Writer) error {
	if r == nil {
		return nil
	}
	buffered := bufio.NewWriterSize(out, windowSize*uncompressedSize)
	for _, w := range r.windows {
		for _, c := range w.chunks {
			for i := range c.load(nil).points {
				if _, err := buffered.Write(c.points[i].Serialize()); err != nil {
					return err
				}
			}
		}
	}
	return buffered.Flush()
}
