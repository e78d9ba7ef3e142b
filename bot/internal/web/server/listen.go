package server

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strconv"
	"time"
)

// DefaultAddress can be reached from this machine only.
const DefaultAddress = "127.0.0.1:8080"

const (
	shortestToken = 16

	readTimeout  = 10 * time.Second
	writeTimeout = 2 * time.Minute // the first view of a long session replays all of it
	idleTimeout  = time.Minute
)

// Access says where a server listens and whom it answers.
type Access struct {
	// Address is a host and a port. Port 0 picks a free one.
	Address string

	// Token, unless empty, must come with every request. Any address but loopback needs one.
	Token string

	// Hosts are further names by which the server may be asked for.
	Hosts []string

	// TakesInput lets requests through that do more than read. It needs a token even on loopback.
	TakesInput bool
}

// Check returns an error if the access is malformed or would leave the server open to a network.
func (a Access) Check() error {
	host, port, err := net.SplitHostPort(a.Address)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return fmt.Errorf("--listen: want a host and a port, as %s, got %q", DefaultAddress, a.Address)
	}
	if a.Token == "" && !isLoopback(host) {
		return fmt.Errorf("--listen %s can be reached from other machines, so it needs a token: "+
			"set BALLAST_TOKEN, or listen on 127.0.0.1:%s", a.Address, port)
	}
	if (a.Token != "" || a.TakesInput) && len(a.Token) < shortestToken {
		return fmt.Errorf("the token must have at least %d characters", shortestToken)
	}
	return nil
}

// A Server answers in the background until it is closed.
type Server struct {
	http     http.Server
	listener net.Listener
	cancel   context.CancelFunc
	failed   chan error
}

// Listen claims the address, so that a port in use is found before anything else begins. Requests
// wait until [Server.Serve].
func Listen(access Access) (*Server, error) {
	if err := access.Check(); err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", access.Address)
	if err != nil {
		if op, ok := errors.AsType[*net.OpError](err); ok {
			err = op.Err
		}
		return nil, fmt.Errorf("cannot listen on %s, so choose another with --listen: %w", access.Address, err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	s := &Server{listener: listener, cancel: cancel, failed: make(chan error, 1)}
	s.http = http.Server{
		Handler:     &guard{access: access},
		BaseContext: func(net.Listener) context.Context { return ctx },
		ReadTimeout: readTimeout, WriteTimeout: writeTimeout, IdleTimeout: idleTimeout, MaxHeaderBytes: 1 << 16,
	}
	return s, nil
}

// Serve starts answering with the handler, behind the guards.
func (s *Server) Serve(handler http.Handler, log *slog.Logger) {
	s.http.Handler.(*guard).next = handler
	s.http.ErrorLog = slog.NewLogLogger(log.Handler(), slog.LevelWarn)
	go func() { s.failed <- s.http.Serve(s.listener) }()
}

// URL returns the address to open in a browser, without the token.
func (s *Server) URL() string { return "http://" + s.listener.Addr().String() + "/" }

// Invite returns an address that admits one browser, once. Unlike the token, it may stand on a command line,
// which other users of the machine can read.
func (s *Server) Invite() string {
	ticket := rand.Text()
	s.http.Handler.(*guard).ticket.Store(&ticket)
	return s.URL() + "?token=" + ticket
}

// Wait returns nil once ctx has ended, or the error that made the server stop before.
func (s *Server) Wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return nil
	case err := <-s.failed:
		return err
	}
}

// Close ends all requests and frees the address.
func (s *Server) Close() {
	s.cancel()
	_ = s.http.Close()
	_ = s.listener.Close() // in case Serve was never called
}
