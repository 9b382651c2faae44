package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"runtime/metrics"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/majorum-consensus/majorum/beacon/internal/serve/api"
)

const (
	downloaders = 4
	maxGrowth   = 300e6
)

var errBeyondBounds = errors.New("a phase took more than Δ, or memory grew by more than 300 MB")

var downloads = []struct{ name, path, media string }{
	{"validators", "/eth/v1/beacon/states/head/validators", "application/json"},
	{"state, SSZ", "/eth/v2/debug/beacon/states/head", "application/octet-stream"},
	{"state, JSON", "/eth/v2/debug/beacon/states/head", "application/json"},
}

// watched is a stretch of slots: the real time of its slowest phase, and the most memory that the process held.
type watched struct {
	slots   int
	slowest time.Duration
	memory  uint64
}

// runDownloads has four clients fetch each large answer at once while slots go on, and compares with slots without them.
func (r *rig) runDownloads(ctx context.Context, out io.Writer, quietSlots int) (err error) {
	server, err := api.Start(api.Config{Node: r.node})
	if err != nil {
		return err
	}
	r.closers = append(r.closers, server.Close)
	quiet, err := r.watch(ctx, func(w watched) bool { return w.slots < quietSlots })
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "  %-12s %8s %8s %6s %17s %10s\n", "4 clients", "MB each", "seconds", "slots", "slowest phase ms", "growth MB")
	fmt.Fprintf(out, "  %-12s %8s %8s %6d %17d %10s\n", "none", "", "", quiet.slots, quiet.slowest.Milliseconds(), "")
	for _, d := range downloads {
		var clients errgroup.Group
		var sizes [downloaders]int64
		for i := range sizes {
			clients.Go(func() (err error) { sizes[i], err = fetch(ctx, server.URL()+d.path, d.media); return err })
		}
		began, done := time.Now(), make(chan time.Duration, 1)
		go func() { _ = clients.Wait(); done <- time.Since(began) }() // the error is read below
		busy, failure := r.watch(ctx, func(w watched) bool { return w.slots == 0 || len(done) == 0 })
		if failure = errors.Join(failure, clients.Wait(), r.steady()); failure != nil {
			return failure
		}
		growth := float64(busy.memory) - float64(quiet.memory)
		fmt.Fprintf(out, "  %-12s %8d %8.1f %6d %17d %10.0f\n", d.name, sizes[0]/1e6, (<-done).Seconds(), busy.slots, busy.slowest.Milliseconds(), growth/1e6)
		if busy.slowest > r.node.Time.Delta() || growth > maxGrowth {
			err = errors.Join(err, fmt.Errorf("%s: %w", d.name, errBeyondBounds))
		}
	}
	return err
}

func fetch(ctx context.Context, url, media string) (int64, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return 0, err
	}
	request.Header.Set("Accept", media)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return 0, fmt.Errorf("%s: %s", url, response.Status)
	}
	return io.Copy(io.Discard, response.Body)
}

// watch runs normal slots while more holds.
func (r *rig) watch(ctx context.Context, more func(watched) bool) (w watched, err error) {
	stop, peak := make(chan struct{}), make(chan uint64)
	go func() { peak <- peakMemory(stop) }()
	for r.slowest = 0; err == nil && more(w); w.slots++ {
		err = r.runSlot(ctx, normal)
	}
	close(stop)
	w.slowest, w.memory = r.slowest, <-peak
	return w, err
}

// peakMemory samples the memory that Go has in use, garbage included.
func peakMemory(stop <-chan struct{}) (peak uint64) {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}, {Name: "/memory/classes/heap/free:bytes"}}
	for {
		metrics.Read(samples)
		peak = max(peak, samples[0].Value.Uint64()-samples[1].Value.Uint64()-samples[2].Value.Uint64())
		select {
		case <-stop:
			return peak
		case <-time.After(10 * time.Millisecond):
		}
	}
}
