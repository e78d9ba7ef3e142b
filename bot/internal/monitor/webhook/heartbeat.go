package webhook

import (
	"context"
	"log/slog"
	"net/http"
	"sync"
)

// A Heart calls the URL of a dead man's switch, such as Healthchecks.io, Uptime Kuma or Cronitor. That URL is
// a secret too.
type Heart struct {
	beats   chan struct{}
	stop    context.CancelFunc
	running sync.WaitGroup
}

// StartHeart returns one for an address that [Check] has passed. A nil transport means the default.
func StartHeart(address string, transport http.RoundTripper, log *slog.Logger) *Heart {
	ctx, stop := context.WithCancel(context.Background())
	h := &Heart{beats: make(chan struct{}, 1), stop: stop}
	client := newClient(transport)
	h.running.Go(func() {
		failing := false
		for range h.beats {
			err := call(ctx, client, address)
			if err != nil && !failing && ctx.Err() == nil {
				log.Warn("the heartbeat was not delivered", "cause", cause(err))
			}
			failing = err != nil
		}
	})
	return h
}

func call(ctx context.Context, client *http.Client, address string) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return err
	}
	return send(client, request)
}

// Beat has the URL called once, and does not wait. A beat that fails is not tried again, since the next is
// near.
func (h *Heart) Beat() {
	select {
	case h.beats <- struct{}{}:
	default:
	}
}

// Close ends the beats. Beat must not be called after it.
func (h *Heart) Close() {
	close(h.beats)
	h.stop()
	h.running.Wait()
}
