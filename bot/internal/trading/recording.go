package trading

import (
	"errors"
	"log/slog"
	"os"
)

// mostRecorded bounds one file of traffic. A busy stream fills it in an hour or so.
const mostRecorded = 64 << 20

// A recording appends lines to a file. When that is full it becomes FILE.1, so the latest traffic is always
// kept, and the disk does not fill. A failure ends the recording, and not the run.
type recording struct {
	path   string
	logger *slog.Logger
	file   *os.File // nil after a failure
	size   int64
}

func (r *recording) open() (err error) {
	r.file, err = os.OpenFile(r.path, os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	info, err := r.file.Stat()
	if err == nil {
		r.size = info.Size()
	}
	return err
}

// Write takes one whole line.
func (r *recording) Write(line []byte) (written int, err error) {
	if r.file == nil {
		return 0, os.ErrClosed
	}
	if r.size > mostRecorded {
		err = errors.Join(r.Close(), os.Rename(r.path, r.path+".1"))
		if err == nil {
			err = r.open()
		}
	}
	if err == nil {
		written, err = r.file.Write(line)
		r.size += int64(written)
	}
	if err != nil {
		r.logger.Warn("the traffic is no longer recorded", "cause", errors.Join(err, r.Close()))
	}
	return written, err
}

func (r *recording) Close() error {
	file := r.file
	r.file = nil
	if file == nil {
		return nil
	}
	return file.Close()
}
