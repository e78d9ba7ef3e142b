package socket

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/ballast/ballast/internal/network/retry"
)

var errOld = errors.New("renewing the connection before the server's age limit")

// Run connects and calls serve, again and again, until serve returns nil, the context ends or an
// error is marked by [retry.Permanent]. Any other refusal may pass: Binance's rate limit is a 403.
// An error marked by [retry.After] lengthens the wait. Run closes each connection.
func Run(ctx context.Context, config Config, serve func(*Conn) error) error {
	logger := cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	backoff := retry.NewBackoff(cmp.Or(config.FirstBackoff, time.Second),
		cmp.Or(config.LongestBackoff, time.Minute), config.Seed)
	for {
		dialled := time.Now()
		conn, err := Dial(ctx, config)
		if err == nil {
			connected := time.Now()
			err = serveOnce(conn, config.MaxAge, serve)
			if err == nil {
				return nil
			}
			// A server that accepts and then drops each connection must not be hammered.
			if time.Since(connected) >= cmp.Or(config.HealthyAfter, time.Minute) {
				backoff.Reset()
			}
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if config.OnDown != nil {
			config.OnDown(err)
		}
		if retry.IsPermanent(err) {
			return err
		}
		wait := max(backoff.Next(err), config.DialEvery-time.Since(dialled))
		logger.Warn("reconnecting", "cause", err, "in", wait.Round(time.Millisecond))
		if err := retry.Sleep(ctx, wait); err != nil {
			return err
		}
	}
}

func serveOnce(conn *Conn, maxAge time.Duration, serve func(*Conn) error) error {
	defer conn.Close()
	if maxAge > 0 {
		defer time.AfterFunc(maxAge, func() { conn.Drop(errOld) }).Stop()
	}
	return serve(conn)
}
