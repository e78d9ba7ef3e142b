package allocate

import (
	"context"
	"errors"
	"time"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
)

// OldestProblem returns the problem as it stood before the oldest round that a session has kept.
func OldestProblem(r *store.Reader) (Problem, error) {
	base, err := r.Base()
	if err != nil {
		return Problem{}, err
	} else if base == nil || base.Settings == nil {
		return StoredProblem(&r.Header)
	}
	return ReadProblem(Kind, base.Settings)
}

// Retain removes the rounds that are more than a span older than the latest. It does so now and then, so up
// to an eighth of the span more is kept, or a day. With patience, it goes on in later calls rather than take
// longer.
func (s Stored) Retain(ctx context.Context, span, patience time.Duration) error {
	books := s.Standing()
	if books.Rounds > 0 && books.Time.IsZero() {
		return errors.New("its rounds have no times")
	}
	latest := books.clock.Settled() // one wrong time must not make all other rounds old
	if latest.IsZero() {
		return nil
	} else if latest.After(time.Now()) {
		latest = time.Now()
	}
	return s.Prune(ctx, session.Pruning{
		Before: latest.Add(-span), Slack: min(span/8, units.Day), Patience: patience,
	})
}
