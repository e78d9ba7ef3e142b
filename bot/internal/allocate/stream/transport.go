package stream

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"

	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/network/socket"
)

// longestLine bounds the memory that one message can take.
const longestLine = 1 << 20

// ServePipe answers each line of in with a line on out, until in or ctx ends. No reply waits for input.
func (r *Responder) ServePipe(ctx context.Context, in io.Reader, out io.Writer) error {
	lines := bufio.NewReaderSize(in, 1<<16)
	replies := bufio.NewWriterSize(out, 1<<14)

	// A read cannot be interrupted, so it is left behind. The lock lets a round under way finish first.
	playing := &r.playing
	answer := func(line []byte) error {
		playing.Lock()
		defer playing.Unlock()
		if ctx.Err() != nil {
			return ctx.Err()
		}
		reply, err := r.Answer(ctx, line)
		if err != nil {
			return err
		}
		_, err = replies.Write(reply)
		// Lines that came together are answered in one write, unless each has to wait for the disk.
		waiting, _ := lines.Peek(lines.Buffered())
		if _, stored := r.player.(allocate.Stored); stored || bytes.IndexByte(waiting, '\n') < 0 {
			return replies.Flush()
		}
		return err
	}
	ended := make(chan error, 1)
	go func() {
		var line []byte
		var err error
		for err == nil && !r.finished() {
			line, err = readLine(lines, line[:0])
			if err == nil {
				err = answer(line)
			}
		}
		ended <- err
	}()
	var err error
	select {
	case err = <-ended:
	case <-ctx.Done():
		err = ctx.Err()
	}
	playing.Lock()
	defer playing.Unlock()
	if unwritten := replies.Flush(); err == nil || errors.Is(err, io.EOF) {
		return unwritten
	}
	return err
}

// readLine appends the next line, which may lack its newline, but keeps little beyond the longest allowed.
func readLine(lines *bufio.Reader, line []byte) ([]byte, error) {
	for {
		piece, err := lines.ReadSlice('\n')
		if len(line) <= longestLine {
			line = append(line, piece...)
		}
		if errors.Is(err, io.EOF) && len(line) > 0 {
			return line, nil
		} else if !errors.Is(err, bufio.ErrBufferFull) {
			return line, err
		}
	}
}

// ServeSocket answers each message of a websocket, and copies the replies to out. It reconnects after a
// failure, and ends when the server closes the connection in good order, or with ctx.
func (r *Responder) ServeSocket(ctx context.Context, config socket.Config, out io.Writer) error {
	return socket.Run(ctx, config, func(conn *socket.Conn) error {
		var unsent error
		for !r.finished() {
			line, err := conn.Read()
			if errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return err
			}
			refused := r.Refused
			r.playing.Lock()
			reply, err := r.Answer(ctx, line)
			r.playing.Unlock()
			if err == nil {
				_, err = out.Write(reply)
			}
			if err != nil {
				return retry.Permanent(err)
			}
			// Two programs that each answer an error with an error would never stop. And a server that
			// takes no replies may still have observations to give.
			complaint := r.Refused > refused && bytes.Contains(line, []byte(`"error"`))
			if !complaint && unsent == nil {
				unsent = conn.Write(bytes.TrimSpace(reply))
				if unsent != nil && config.Logger != nil {
					config.Logger.Warn("replies no longer reach the server", "cause", unsent)
				}
			}
		}
		return nil
	})
}
