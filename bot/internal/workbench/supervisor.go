package workbench

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"sync"
	"time"
)

const (
	// grace is how long a worker may take to notice that its work was cancelled. A reader never notices, and
	// ending the worker loses the prices that it has cached.
	grace = time.Second

	mostPages = 16 // that may wait at once
)

var (
	errSuperseded = errors.New("a newer request has taken the place of this one")
	errBusy       = errors.New("too many pages are waiting")
	errMemory     = errors.New("this needs more memory than the page may use; take fewer assets or rows, or " +
		"use the command line")
)

// A supervisor hands one form at a time to the worker, which it starts when it needs one.
type supervisor struct {
	newWorker func() *exec.Cmd
	patience  time.Duration

	turn   chan struct{} // holds a value while the worker is in use
	worker *process

	mutex  sync.Mutex
	newest map[string]*context.CancelCauseFunc // by page
}

type process struct {
	cmd     *exec.Cmd
	in      io.Writer
	answers chan []byte // closed when the output ends
}

// ask returns the worker's answer as JSON. It cancels what the same page has asked before.
func (s *supervisor) ask(ctx context.Context, page string, m message) ([]byte, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	if err := s.supersede(page, &cancel); err != nil {
		return nil, err
	}
	defer s.forget(page, &cancel)
	ctx, stop := context.WithTimeoutCause(ctx, s.patience, fmt.Errorf("this takes longer than the %v that the "+
		"page allows; take fewer assets or rows, or use the command line", s.patience))
	defer stop()
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
		return s.exchange(ctx, m)
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

func (s *supervisor) supersede(page string, cancel *context.CancelCauseFunc) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if earlier := s.newest[page]; earlier != nil {
		(*earlier)(errSuperseded)
	} else if len(s.newest) >= mostPages {
		return errBusy
	}
	s.newest[page] = cancel
	return nil
}

func (s *supervisor) forget(page string, cancel *context.CancelCauseFunc) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.newest[page] == cancel {
		delete(s.newest, page)
	}
}

func (s *supervisor) exchange(ctx context.Context, m message) (_ []byte, err error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if s.worker == nil {
		if s.worker, err = startWorker(s.newWorker()); err != nil {
			return nil, fmt.Errorf("cannot start the work: %w", err)
		}
	}
	s.worker.send(m)
	select {
	case answer, alive := <-s.worker.answers:
		if alive {
			return answer, nil
		} else if s.endWorker() == exitOutOfMemory {
			return nil, errMemory
		}
		return nil, errors.New("the work ended without an answer; the terminal may say why")
	case <-ctx.Done():
		s.worker.send(message{})
	}
	stopped := false
	select {
	case _, stopped = <-s.worker.answers:
	case <-time.After(grace):
	}
	if !stopped {
		s.endWorker()
	}
	return nil, context.Cause(ctx)
}

func startWorker(cmd *exec.Cmd) (*process, error) {
	in, inErr := cmd.StdinPipe()
	out, outErr := cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr); err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	p := &process{cmd, in, make(chan []byte, 1)}
	go func() {
		defer close(p.answers)
		for lines := bufio.NewReader(out); ; {
			line, err := lines.ReadBytes('\n')
			if err != nil {
				return
			}
			p.answers <- line
		}
	}()
	return p, nil
}

func (p *process) send(m message) {
	_ = json.NewEncoder(p.in).Encode(m) // a worker that has died is found by its output
}

// endWorker returns its exit status.
func (s *supervisor) endWorker() int {
	cmd := s.worker.cmd
	s.worker = nil
	_ = cmd.Process.Kill() // it may have ended by itself
	_ = cmd.Wait()
	return cmd.ProcessState.ExitCode()
}

// close waits for the request at work, which must have been cancelled, and lets no other begin.
func (s *supervisor) close() {
	s.turn <- struct{}{}
	if s.worker != nil {
		s.endWorker()
	}
}
