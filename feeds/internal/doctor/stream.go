package doctor

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/network/socket"
	"github.com/ballast/ballast/internal/texttable"
)

var errEnough = errors.New("listened for long enough")

func (e *exam) checkStream(ctx context.Context) Finding {
	e.streamed = map[string]float64{}
	mode, err := e.listenToStream(ctx)
	silent := lacking(e.markets, e.streamed)
	trading := len(lacking(e.markets, nil))
	switch {
	case mode != "":
		return restricted(mode)
	case err != nil:
		finding := e.fail(err)
		finding.Advice += " Meanwhile a session gets its bars over REST, a little later."
		return finding
	case silent == nil:
		return passf("it sent prices for %s", texttable.Count(trading, "symbol"))
	case !e.open:
		return passf("it accepts the subscription, but the market is closed")
	case len(silent) == trading:
		return Finding{Status: failed, Detail: fmt.Sprintf("it sent no price in %v", e.listen),
			Advice: "The markets may be thin, so try a busy symbol. " + reportAdvice}
	}
	return Finding{Status: warning,
		Detail: fmt.Sprintf("in %v it sent no price for %s", e.listen, list(silent)),
		Advice: "A thin market may be silent for minutes. A session then asks REST."}
}

// listenToStream notes each market's first price, until all have one or the time is up. It returns the
// venue's mode if that is a restricted one.
func (e *exam) listenToStream(ctx context.Context) (mode string, err error) {
	conn, err := socket.Dial(ctx, e.probe.Socket(e.markets))
	if err != nil {
		return "", err
	}
	defer conn.Close()
	decode, err := e.probe.Subscribe(conn, e.markets)
	if err != nil {
		return "", err
	}
	defer time.AfterFunc(e.listen, func() { conn.Drop(errEnough) }).Stop()
	for lacking(e.markets, e.streamed) != nil {
		frame, err := conn.Read()
		if closed, ok := errors.AsType[*socket.ClosedError](err); errors.Is(err, errEnough) ||
			ok && closed.Reason == barstream.EndOfReplay {
			break
		} else if err != nil {
			return "", err
		}
		update, err := decode(frame)
		switch {
		case err != nil:
			return "", errors.New("a frame is unreadable: " + retry.Printable(err.Error()))
		case update.Restriction != nil && *update.Restriction != "":
			return *update.Restriction, nil
		case update.Reconnect != nil:
			return "", update.Reconnect
		case update.Notice != "":
			return "", errors.New("the venue says: " + update.Notice)
		}
		e.noteUpdate(update)
	}
	return "", nil
}

func (e *exam) noteUpdate(update barstream.Update) {
	e.notePrices(e.streamed, update.Quotes)
	for _, candle := range update.Candles {
		if e.streamed[candle.ID] == 0 && !candle.Quiet && candle.End.After(e.now) {
			e.streamed[candle.ID] = candle.Close
		}
	}
}
