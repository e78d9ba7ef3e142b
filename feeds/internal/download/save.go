package download

import (
	"bufio"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/files"
	"github.com/ballast/ballast/internal/units"
)

// journalMark begins a journal's first line, which goes on to describe the request.
const journalMark = "# unfinished ballast download:"

// Save replaces the file at path once the download is complete. Until then the rows gather in a
// journal beside it, from which the same request resumes.
func (d *Download) Save(ctx context.Context, path string) (Summary, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		err := files.Replace(path, func(w io.Writer) error {
			_, err := d.Stream(ctx, w)
			return err
		})
		return d.summary, err
	}
	lock := flock.New(path + ".partial.lock")
	if locked, err := lock.TryLock(); err != nil {
		return Summary{}, fmt.Errorf("cannot write %s: %w", path, err)
	} else if !locked {
		return Summary{}, fmt.Errorf("another download is writing %s", path)
	}
	defer func() { _, _ = lock.Close(), os.Remove(lock.Path()) }() // a leftover one does no harm

	journal, err := os.OpenFile(path+".partial", os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return Summary{}, err
	}
	if err := d.resume(journal); err != nil {
		return Summary{}, errors.Join(err, journal.Close())
	}
	err = d.fetchRows(ctx, journal)
	if err == nil {
		err = d.publish(journal, path)
	}
	err = errors.Join(err, journal.Close())
	d.summary.Resumable = err != nil && d.summary.Rows > 0
	if !d.summary.Resumable {
		err = errors.Join(err, os.Remove(journal.Name()))
	}
	return d.summary, err
}

// publish writes the journal's rows under their header, compressed if the path ends in .gz.
func (d *Download) publish(journal *os.File, path string) error {
	rows := io.NewSectionReader(journal, int64(len(d.identity())), math.MaxInt64)
	file := io.MultiReader(strings.NewReader(d.header()), rows)
	return files.Replace(path, func(w io.Writer) error {
		if !strings.EqualFold(filepath.Ext(path), ".gz") {
			_, err := io.Copy(w, file)
			return err
		}
		packer := gzip.NewWriter(w)
		_, err := io.Copy(packer, file)
		return errors.Join(err, packer.Close())
	})
}

// identity is the journal's first line. It leaves out the end of the span, which moves with time.
func (d *Download) identity() string {
	return fmt.Sprintf("%s %s %q %q %s %s %s", journalMark, d.history.Venue.Name, d.history.URL,
		d.history.Edition(), units.FormatInterval(d.history.Interval), units.FormatTime(d.firstAsked), d.header())
}

// resume counts the journal's sound rows, cuts off whatever follows, and moves the history on.
func (d *Download) resume(journal *os.File) error {
	reader, identity := bufio.NewReader(journal), d.identity()
	first, _ := reader.ReadString('\n') // what cannot be read is fetched again
	if !strings.HasPrefix(first, journalMark) && !strings.HasPrefix(journalMark, first) {
		return fmt.Errorf("%s is in the way, and is no download of Ballast's", journal.Name())
	}
	size := int64(len(identity))
	for first == identity {
		line, err := reader.ReadString('\n')
		bar, ok := d.parseRow(line)
		if err != nil || !ok {
			break
		}
		d.count(bar)
		size += int64(len(line))
	}
	d.summary.ResumedRows = d.summary.Rows
	if d.summary.Rows > 0 {
		d.history.Resume(d.summary.Last)
	}
	// Cut first: a new first line must never stand above another request's rows.
	if err := journal.Truncate(size); err != nil {
		return err
	}
	if _, err := journal.WriteAt([]byte(identity), 0); err != nil {
		return err
	}
	_, err := journal.Seek(size, io.SeekStart)
	return err
}

// parseRow reads a row of the journal, if it is whole and the next in this download's span.
func (d *Download) parseRow(line string) (bar feeds.Bar, ok bool) {
	cells := strings.Split(strings.TrimSuffix(line, "\n"), ",")
	end, err := time.Parse(time.RFC3339, cells[0])
	if err != nil || len(cells) != 1+len(d.summary.Assets) ||
		!end.After(d.summary.Last) || end.After(d.lastAsked) {
		return bar, false
	}
	bar.Time = end
	for _, cell := range cells[1:] {
		price := math.NaN()
		if cell != "" {
			if price, err = strconv.ParseFloat(cell, 64); err != nil {
				return bar, false
			}
		}
		bar.Close = append(bar.Close, price)
	}
	return bar, true
}
