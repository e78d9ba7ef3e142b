package session

import (
	"context"
	"fmt"

	"github.com/ballast/ballast/broker"
)

// An Outbox keeps one note, in an encoding of the broker's own, of the orders that are not booked yet.
type Outbox interface {
	// Pending returns the note, which after a restart is the last that reached the disk.
	Pending() []byte

	// SavePending puts the note on the disk at once. Call it before sending an order.
	SavePending(note []byte) error

	// StagePending stores the note with the round, in the transaction that books the fills.
	StagePending(note []byte)
}

// Connect gives a portfolio its outside broker, which connect builds around the session's ledger.
//
// In Mark that broker calls the ledger's Mark, and then Adjust with any late fills and corrections.
// In Rebalance it calls Settle once, with its orders and their fills. The ledger's journal is what
// the round stores.
func (s *Session) Connect(connect func(*broker.Ledger, Outbox) (broker.Broker, error)) error {
	p, ok := s.player.machine.(*portfolio)
	if !ok || p.settings.Broker == Paper {
		return fmt.Errorf("session %s was not created for an outside broker", s.name)
	}
	outside, err := connect(p.ledger, s.writer)
	if err == nil {
		p.Broker = outside
	}
	return err
}

// unconnected stands in for the named outside broker, so that its session never trades on paper.
type unconnected string

func (u unconnected) Mark(context.Context, *broker.Market) (broker.Position, error) {
	return broker.Position{}, fmt.Errorf("the broker %s is not connected", string(u))
}

func (u unconnected) Rebalance(ctx context.Context, _ []float64) (broker.Trade, error) {
	_, err := u.Mark(ctx, nil)
	return broker.Trade{}, err
}

// recorded books a stored journal in place of an outside broker.
type recorded struct {
	ledger  *broker.Ledger
	journal broker.Journal
	paper   bool // the ledger made the entries before the trade itself, and does so again
}

func (r recorded) Mark(ctx context.Context, market *broker.Market) (broker.Position, error) {
	if r.paper {
		return r.ledger.Mark(ctx, market)
	}
	bare := *market
	bare.Splits, bare.Dividends, bare.Corrections = nil, nil, nil // the journal has them
	if _, err := r.ledger.Mark(ctx, &bare); err != nil {
		return broker.Position{}, err
	}
	return r.ledger.Adjust(r.journal.Entries[:r.journal.Marked])
}

func (r recorded) Rebalance(_ context.Context, target []float64) (broker.Trade, error) {
	if r.ledger.Funding().Investing {
		r.ledger.Plan(target) // which finds whether this trade is the deposit's last
	}
	return r.ledger.Settle(r.journal.Orders, r.journal.Entries[r.journal.Marked:])
}
