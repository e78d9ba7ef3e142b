package ownstrategy

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"time"
)

const (
	// longestAnswer stops a program that writes without end from exhausting memory.
	longestAnswer = 16 << 20

	// farewell is how long a program that has failed, or was interrupted, has to end by itself.
	farewell = 2 * time.Second
)

// A process is a child that answers a line with a line. It starts at the first question.
type process struct {
	words   []string
	timeout time.Duration

	child   *exec.Cmd
	input   io.WriteCloser
	output  io.ReadCloser
	answers *bufio.Scanner
	surplus bool  // more than the one answer has arrived
	failed  error // after which nothing more is asked

	misspoke bool // an answer was refused
}

var (
	wordPattern   = regexp.MustCompile(`(?:"[^"]*"|'[^']*'|\S)+`)
	quotedPattern = regexp.MustCompile(`"([^"]*)"|'([^']*)'`)
)

// Words splits a command at spaces outside quotes, and removes the quotes, also within a word such as
// --name="a b". A backslash is no escape, since paths on Windows have them.
func Words(command string) (words []string) {
	for _, word := range wordPattern.FindAllString(command, -1) {
		words = append(words, quotedPattern.ReplaceAllString(word, "$1$2"))
	}
	return words
}

// findCommand returns a command's words, or one word if all of it names a file.
func findCommand(command string) ([]string, error) {
	words := []string{command}
	if _, err := os.Stat(command); err != nil {
		words = Words(command)
	}
	if _, err := exec.LookPath(words[0]); err != nil {
		return nil, fmt.Errorf("%w; give a path such as ./mine.py and make it executable, or name its "+
			"interpreter, as 'command=python3 mine.py'", err)
	}
	return words, nil
}

func (p *process) start() (err error) {
	child := exec.Command(p.words[0], p.words[1:]...)
	// Python would otherwise keep an answer in its buffer, and both sides would wait.
	child.Env = append(os.Environ(), "PYTHONUNBUFFERED=1")
	child.Stderr = os.Stderr
	detach(child)
	if p.input, err = child.StdinPipe(); err != nil {
		return err
	}
	if p.output, err = child.StdoutPipe(); err != nil {
		return err
	}
	if err := child.Start(); err != nil {
		return fmt.Errorf("cannot start the program: %w", err)
	}
	p.child = child
	p.answers = bufio.NewScanner(p.output)
	p.answers.Buffer(nil, longestAnswer)
	p.answers.Split(func(data []byte, atEnd bool) (int, []byte, error) {
		advance, line, err := bufio.ScanLines(data, atEnd)
		p.surplus = advance > 0 && advance < len(data)
		return advance, line, err
	})
	return nil
}

// ask returns the answer to a line, which is valid until the next call.
func (p *process) ask(ctx context.Context, line []byte) ([]byte, error) {
	if p.child == nil && p.failed == nil {
		p.failed = p.start()
	}
	if p.failed != nil {
		return nil, p.failed
	}
	ctx, cancel := context.WithTimeout(ctx, p.timeout)
	defer cancel()
	release := context.AfterFunc(ctx, p.abandon)
	_, _ = p.input.Write(line) // if the program has gone, reading says so, with its exit status
	answered := p.answers.Scan()
	switch inTime := release(); {
	case !inTime:
		p.failed = fmt.Errorf("the program gave no answer within the timeout of %s; it must end each answer "+
			"with a newline and flush it, and timeout=2m waits longer", p.timeout)
	case answered && p.surplus:
		p.failed = fmt.Errorf("the program wrote more than one line, of which the first is %.200q; "+
			"anything but the answer belongs on standard error", p.answers.Bytes())
	case answered:
		return p.answers.Bytes(), nil
	case p.answers.Err() != nil:
		p.failed = fmt.Errorf("cannot read the program's answer: %w", p.answers.Err())
	default:
		p.end(farewell, nil, nil)
		p.failed = fmt.Errorf("the program ended without an answer (%s)", p.child.ProcessState)
	}
	return nil, p.failed
}

// abandon kills the program, and frees whoever is waiting for it.
func (p *process) abandon() {
	kill(p.child)
	_ = p.input.Close()
	_ = p.output.Close()
}

// end closes the program's input, and gives it so long to end by itself. An interrupt cuts that to a
// farewell, and slow is called if it takes longer than one. It reports whether the program had to be killed.
func (p *process) end(patience time.Duration, interrupted <-chan struct{}, slow func()) (killed bool) {
	_ = p.input.Close() // it may be closed already
	go func() {
		_, _ = io.Copy(io.Discard, p.output) // a full pipe would hold it up; waiting for it closes this
	}()
	ended := make(chan struct{})
	go func() {
		_ = p.child.Wait() // its state says it better
		close(ended)
	}()
	deadline := time.After(patience)
	for moment := time.After(farewell); ; {
		select {
		case <-ended:
			return killed
		case <-moment:
			if patience > farewell {
				slow()
			}
		case <-interrupted:
			interrupted = nil
			moment = nil
			deadline = time.After(farewell)
		case <-deadline:
			killed = true
			p.abandon()
		}
	}
}

// close ends the program, and returns what was wrong with its end. One that has failed before is not waited
// for, and has been told of.
func (p *process) close(interrupted <-chan struct{}, slow func()) error {
	sound := p.failed == nil && !p.misspoke
	p.failed = cmp.Or(p.failed, os.ErrClosed)
	switch {
	case p.child == nil || p.child.ProcessState != nil:
		return nil
	case !sound:
		p.end(farewell, nil, nil)
		return nil
	}
	patience := max(p.timeout, farewell)
	began := time.Now()
	switch killed := p.end(patience, interrupted, slow); {
	case killed && time.Since(began) < patience:
		return errors.New("the program was killed, so whatever it was saving may be incomplete")
	case killed:
		return fmt.Errorf("the program was killed %s after the last bar, so whatever it was saving may be "+
			"incomplete; it should end when its input does, and timeout=10m waits longer", patience)
	case !p.child.ProcessState.Success():
		return fmt.Errorf("the program failed after the last bar (%s); its decisions stand", p.child.ProcessState)
	}
	return nil
}
