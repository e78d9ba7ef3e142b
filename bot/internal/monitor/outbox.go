package monitor

import (
	"slices"
	"sync"
)

// mostUnsent bounds what a webhook that stays down is sent once it is back.
const mostUnsent = 20

// An outbox keeps the news of a session on the disk until the webhook has accepted it, so that the next run
// sends what this one could not.
type outbox struct {
	options *Options

	mutex  sync.Mutex // a webhook reports deliveries from its own goroutine
	unsent []string
}

// resend posts what earlier runs have left.
func (o *outbox) resend() {
	if o.options.Notify == nil || o.options.Place.Name == "" {
		return
	}
	left := o.options.Place.Unsent()
	o.unsent = slices.Clone(left)
	for _, message := range left {
		o.options.Notify(message+"\nAn earlier run could not deliver this.", func() { o.strike(message) })
	}
}

func (o *outbox) post(message string) {
	if o.options.Notify == nil {
		return
	}
	o.mutex.Lock()
	o.unsent = append(o.unsent[max(len(o.unsent)+1-mostUnsent, 0):], message)
	o.save()
	o.mutex.Unlock()
	o.options.Notify(message, func() { o.strike(message) })
}

func (o *outbox) strike(message string) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if i := slices.Index(o.unsent, message); i >= 0 {
		o.unsent = slices.Delete(o.unsent, i, i+1)
		o.save()
	}
}

func (o *outbox) save() {
	if o.options.Place.Name != "" {
		// Should that fail, this run still tries, and logs a message that it cannot deliver.
		_ = o.options.Place.SaveUnsent(o.unsent)
	}
}
