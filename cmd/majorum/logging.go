package main

import (
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"strings"
	"sync"

	"github.com/spf13/pflag"

	"github.com/majorum-consensus/majorum/engine/embedded"
)

// outputFlags are those of the commands that run nodes.
type outputFlags struct {
	level, format string
	json          bool
}

func (f *outputFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.level, "log-level", "info", "log from this `level` up: debug, info, warn or error")
	flags.StringVar(&f.format, "log-format", "text", "`format` of the log on standard error: text or json")
	flags.BoolVar(&f.json, "json", false, "print one JSON object for each slot, and nothing else, on standard output")
}

func (f *outputFlags) logger(out io.Writer) (*slog.Logger, error) {
	var level slog.Level
	if level.UnmarshalText([]byte(f.level)) != nil {
		return nil, fmt.Errorf("--log-level is debug, info, warn or error, not %q", f.level)
	}
	handler := func(level slog.Level) slog.Handler {
		return slog.NewTextHandler(out, &slog.HandlerOptions{Level: level})
	}
	if format := strings.ToLower(f.format); format == "json" {
		handler = func(level slog.Level) slog.Handler {
			return slog.NewJSONHandler(out, &slog.HandlerOptions{Level: level})
		}
	} else if format != "text" {
		return nil, fmt.Errorf("--log-format is text or json, not %q", f.format)
	}
	// geth logs as errors what is routine here, such as a reorg; what matters comes back through the Engine API.
	gethLevel := slog.LevelError + 1
	if level <= slog.LevelDebug {
		gethLevel = slog.LevelInfo
	}
	embedded.SetLogHandler(handler(gethLevel).WithAttrs([]slog.Attr{slog.String("part", "geth")}))
	return slog.New(handler(level)), nil
}

func printer[T fmt.Stringer](asJSON bool, out io.Writer) func(T) {
	if asJSON {
		return func(line T) { _ = json.NewEncoder(out).Encode(line) } // a closed pipe ends the process by itself
	}
	return func(line T) { fmt.Fprintln(out, line) }
}

// heldWriter keeps back what is written until it is released.
type heldWriter struct {
	mu       sync.Mutex
	out      io.Writer
	held     []byte
	released bool
}

func (w *heldWriter) Write(text []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.released {
		return w.out.Write(text)
	}
	w.held = append(w.held, text...)
	return len(text), nil
}

func (w *heldWriter) release() {
	w.mu.Lock()
	defer w.mu.Unlock()
	_, _ = w.out.Write(w.held) // a log that cannot be written has nowhere to say so
	w.held, w.released = nil, true
}
