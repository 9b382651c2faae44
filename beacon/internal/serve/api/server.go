// Package api serves a node over HTTP: the standard Beacon API, Majorum's own routes,
// the metrics and the dashboard.
package api

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"sync"
	"syscall"
	"time"

	"golang.org/x/net/netutil"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/serve/dashboard"
	"github.com/majorum-consensus/majorum/beacon/internal/serve/metrics"
)

// The limits of a server. docs/api.md states them.
const (
	maxConnections = 1024
	maxHeaderBytes = 64 << 10
	// maxRebuilds is how many old states are rebuilt at a time, and maxDownloads how many whole states are sent.
	maxRebuilds, maxDownloads = 2, 4
	// patience is how long a client may take over its request, or over one piece of the answer.
	patience = 30 * time.Second
)

// Config says which node to serve, and where.
type Config struct {
	Node *client.Client
	// Address is 127.0.0.1 if it is zero. Port 0 takes a free one.
	Address netip.Addr
	Port    int
	// Devnet, if set, adds the fault controls.
	Devnet *dashboard.Devnet
}

// Server is a running HTTP server.
type Server struct {
	node   *client.Client
	chain  *chain.Chain
	spec   *config.Spec
	devnet *dashboard.Devnet
	hub    hub
	url    string
	web    *http.Server

	rebuilds, downloads turns

	life context.Context
	stop context.CancelFunc
	// closing keeps a request from joining running once Close waits for it.
	closing sync.Mutex
	running sync.WaitGroup
}

// Start listens, and serves until Close. Close the server before its node.
func Start(cfg Config) (*Server, error) {
	if cfg.Port < 0 || cfg.Port > 65535 {
		return nil, fmt.Errorf("the HTTP port %d is not in 0..65535", cfg.Port)
	}
	address := cmp.Or(cfg.Address, netip.AddrFrom4([4]byte{127, 0, 0, 1}))
	listener, err := net.Listen("tcp", netip.AddrPortFrom(address, uint16(cfg.Port)).String())
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("the HTTP port %d is in use: stop the program that holds it or choose another --http-port", cfg.Port)
	} else if err != nil {
		return nil, fmt.Errorf("the Beacon API cannot listen: %w", err)
	}
	if address.IsUnspecified() {
		address = netip.AddrFrom4([4]byte{127, 0, 0, 1})
	}
	s := &Server{
		node: cfg.Node, chain: cfg.Node.Chain, spec: cfg.Node.Spec, devnet: cfg.Devnet,
		url:      "http://" + netip.AddrPortFrom(address, listener.Addr().(*net.TCPAddr).AddrPort().Port()).String(),
		rebuilds: make(turns, maxRebuilds), downloads: make(turns, maxDownloads),
	}
	s.life, s.stop = context.WithCancel(context.Background())
	measured := metrics.New(s.node)
	s.running.Go(func() { measured.Run(s.life) })
	s.announce()
	s.web = &http.Server{
		Handler:     s.counted(s.routes(measured.Handler())),
		ReadTimeout: patience, IdleTimeout: 4 * patience, MaxHeaderBytes: maxHeaderBytes,
		BaseContext: func(net.Listener) context.Context { return s.life },
		ErrorLog:    slog.NewLogLogger(s.node.Log.Handler(), slog.LevelWarn),
	}
	s.running.Go(func() {
		if err := s.web.Serve(netutil.LimitListener(listener, maxConnections)); !errors.Is(err, http.ErrServerClosed) {
			s.node.Log.Error("the Beacon API has stopped", "error", err)
		}
	})
	return s, nil
}

// counted lets Close wait for the requests that still read the node's database.
func (s *Server) counted(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.closing.Lock()
		open := s.life.Err() == nil
		if open {
			s.running.Add(1)
			defer s.running.Done()
		}
		s.closing.Unlock()
		if !open {
			panic(http.ErrAbortHandler)
		}
		w.Header().Set("X-Content-Type-Options", "nosniff")
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(patience)) // fails only on a closed connection
		next.ServeHTTP(w, r)
	})
}

// URL is where this machine reaches the server.
func (s *Server) URL() string { return s.url }

// Close ends all requests and releases the port.
func (s *Server) Close() error {
	s.closing.Lock()
	s.stop()
	s.closing.Unlock()
	err := s.web.Close()
	s.running.Wait()
	return err
}

// turns lets a few requests do costly work at a time, while the others wait.
type turns chan struct{}

func (t turns) take(ctx context.Context) (release func(), err error) {
	select {
	case t <- struct{}{}:
		return func() { <-t }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
