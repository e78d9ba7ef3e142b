package livecheck

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"sync"
	"time"
)

var errCutOff = errors.New("the network is unreachable")

// A network joins one process to a venue, in memory. Unlike a socket's, its waits let the fake clock run.
type network struct {
	server   *http.Server
	arrivals chan net.Conn
	cut      chan struct{}
	cutOnce  sync.Once

	mutex sync.Mutex
	open  map[*pipeEnd]bool // the venue's ends
}

func newNetwork(venue http.Handler) *network {
	n := &network{
		server:   &http.Server{Handler: venue},
		arrivals: make(chan net.Conn),
		cut:      make(chan struct{}),
		open:     map[*pipeEnd]bool{},
	}
	go func() { _ = n.server.Serve(n) }() // it ends with the network
	return n
}

func (n *network) dial(context.Context, string, string) (net.Conn, error) {
	up := newPipe()
	down := newPipe()
	venueEnd := &pipeEnd{in: up, out: down}
	venueEnd.onClose = func() { n.note(venueEnd, false) }
	n.note(venueEnd, true)
	select {
	case n.arrivals <- venueEnd:
		return &pipeEnd{in: down, out: up}, nil
	case <-n.cut:
		return nil, errCutOff
	}
}

func (n *network) note(end *pipeEnd, open bool) {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	if open {
		n.open[end] = true
	} else {
		delete(n.open, end)
	}
}

func (n *network) isCut() bool {
	select {
	case <-n.cut:
		return true
	default:
		return false
	}
}

// Accept implements [net.Listener].
func (n *network) Accept() (net.Conn, error) {
	select {
	case conn := <-n.arrivals:
		return conn, nil
	case <-n.cut:
		return nil, net.ErrClosed
	}
}

// Close cuts every connection, and refuses new ones.
func (n *network) Close() error {
	n.cutOnce.Do(func() { close(n.cut) })
	n.mutex.Lock()
	defer n.mutex.Unlock()
	for end := range n.open {
		end.in.close()
		end.out.close()
	}
	return nil
}

// Addr implements [net.Listener].
func (*network) Addr() net.Addr { return loopback() }

func loopback() net.Addr { return &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)} }

// A pipe carries bytes one way. It has room for any amount, so a writer never waits.
type pipe struct {
	mutex    sync.Mutex
	changed  *sync.Cond
	buffer   bytes.Buffer
	closed   bool
	deadline time.Time
	timer    *time.Timer
}

func newPipe() *pipe {
	p := &pipe{}
	p.changed = sync.NewCond(&p.mutex)
	p.timer = time.AfterFunc(time.Hour, func() {
		p.mutex.Lock()
		defer p.mutex.Unlock()
		p.changed.Broadcast()
	})
	p.timer.Stop()
	return p
}

func (p *pipe) close() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.closed = true
	p.timer.Stop()
	p.changed.Broadcast()
}

// A pipeEnd is one side of a connection.
type pipeEnd struct {
	in, out *pipe
	onClose func()
}

func (e *pipeEnd) Read(data []byte) (int, error) {
	p := e.in
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for p.buffer.Len() == 0 {
		if p.closed {
			return 0, io.EOF
		}
		if !p.deadline.IsZero() && !time.Now().Before(p.deadline) {
			return 0, os.ErrDeadlineExceeded
		}
		p.changed.Wait()
	}
	return p.buffer.Read(data)
}

func (e *pipeEnd) Write(data []byte) (int, error) {
	p := e.out
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.closed {
		return 0, io.ErrClosedPipe
	}
	p.changed.Broadcast()
	return p.buffer.Write(data)
}

func (e *pipeEnd) Close() error {
	e.in.close()
	e.out.close()
	if e.onClose != nil {
		e.onClose()
	}
	return nil
}

func (e *pipeEnd) SetReadDeadline(deadline time.Time) error {
	p := e.in
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.deadline = deadline
	if deadline.IsZero() || p.closed {
		p.timer.Stop()
	} else if wait := time.Until(deadline); wait > 0 {
		p.timer.Reset(wait)
	} else {
		p.changed.Broadcast()
	}
	return nil
}

func (e *pipeEnd) SetDeadline(deadline time.Time) error { return e.SetReadDeadline(deadline) }

func (*pipeEnd) SetWriteDeadline(time.Time) error { return nil }

func (*pipeEnd) LocalAddr() net.Addr { return loopback() }

func (*pipeEnd) RemoteAddr() net.Addr { return loopback() }
