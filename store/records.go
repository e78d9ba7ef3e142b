package store

import (
	"math"
	"slices"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store/internal/boltfile"
)

// This file is the format. A change to it needs a new NewestFormat, and must go on reading the old.
// Format 2 only appends: more actions and flags, a checkpoint, and a tail to a record that has anything to
// put there. Format 3 appends the migrations and the pruning to the state.

const roundsBucket = "rounds"

var (
	formatKey  = boltfile.Key{Bucket: "session", Name: "format"}
	headerKey  = boltfile.Key{Bucket: "session", Name: "header"}
	stateKey   = boltfile.Key{Bucket: "state", Name: "state"}
	pendingKey = boltfile.Key{Bucket: "pending", Name: "orders"}
)

// actions lists each action at the place of its stored number.
var actions = [...]broker.Action{
	broker.Buy, broker.Sell, broker.Split, broker.Adjustment,
	broker.Deposit, broker.Interest, broker.Dividend,
}

func (r *Round) walk(c *codec) {
	c.int(&r.Number)
	// A vector that repeats the one before it is not stored.
	asDecided := repeats(r.Target, r.Decision, len(r.Bar.Close))
	asTargeted := repeats(r.Weights, r.Target, len(r.Bar.Close))
	c.flags(&r.WarmUp, &r.Halted, &r.Lifted, &r.Bar.Past, &asDecided, &asTargeted)
	c.time(&r.Bar.Time)
	c.int(&r.Bar.Gap)
	list(c, &r.Bar.Close, c.float)
	list(c, &r.Bar.Relatives, c.float)
	list(c, &r.Bar.Quotes, func(quote *feeds.Quote) {
		c.float(&quote.Bid)
		c.float(&quote.Ask)
	})
	list(c, &r.Bar.Splits, c.float)
	list(c, &r.Frozen, c.int)
	list(c, &r.Withheld, c.int)
	list(c, &r.Decision, c.float)
	c.vector(&r.Target, r.Decision[:min(len(r.Decision), len(r.Bar.Close))], asDecided)
	c.vector(&r.Weights, r.Target, asTargeted)
	c.float(&r.LogWealth)
	c.float(&r.Turnover)
	c.float(&r.Cost)
	list(c, &r.Figures, c.float)
	list(c, &r.Journal.Orders, c.order)
	list(c, &r.Journal.Entries, c.entry)
	c.int(&r.Journal.Marked)
	c.decimal(&r.Cash)
	c.decimal(&r.Equity)
	c.decimal(&r.Fees)
	c.int(&r.EntriesBefore)
	if c.tail(len(r.Bar.Events)+len(r.Instructions) > 0 || r.namedAt != 0) {
		c.json(&r.Bar.Events)
		c.json(&r.Instructions)
		c.int(&r.namedAt)
		list(c, &r.Assets, c.text)
	}
}

// repeats reports whether a vector of n values begins another, bit for bit.
func repeats(vector, other []float64, n int) bool {
	same := func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
	return n > 0 && len(vector) == n && len(other) >= n && slices.EqualFunc(vector, other[:n], same)
}

func (c *codec) vector(v *[]float64, other []float64, repeated bool) {
	if !repeated {
		list(c, v, c.float)
	} else if c.reading {
		*v = append([]float64(nil), other...)
	}
}

// fits reports whether the round's vectors and indexes suit the header, so that a caller may rely on it.
func (r *Round) fits(header *Header) bool {
	n := len(assetsOr(r.Assets, header))
	outside := func(asset int) bool { return asset < 0 || asset >= n }
	strange := func(e broker.Entry) bool { return e.Asset != -1 && outside(e.Asset) }
	for _, length := range []int{len(r.Bar.Relatives), len(r.Bar.Quotes), len(r.Bar.Splits), len(r.Target)} {
		if length != 0 && length != n {
			return false
		}
	}
	return len(r.Bar.Close) == n && len(r.Weights) == n && len(r.Decision) >= n &&
		len(r.Figures) == len(header.Figures) &&
		!slices.ContainsFunc(r.Frozen, outside) && !slices.ContainsFunc(r.Withheld, outside) &&
		!slices.ContainsFunc(r.Journal.Orders, func(o broker.Order) bool { return outside(o.Asset) }) &&
		!slices.ContainsFunc(r.Journal.Entries, strange) &&
		!slices.ContainsFunc(r.Bar.Events, func(e feeds.Event) bool { return outside(e.Asset) }) &&
		r.Journal.Marked >= 0 && r.Journal.Marked <= len(r.Journal.Entries)
}

func (c *codec) action(v *broker.Action) {
	number := slices.Index(actions[:], *v)
	c.int(&number)
	c.failed = c.failed || number < 0 || number >= len(actions)
	if c.reading && !c.failed {
		*v = actions[number]
	}
}

func (c *codec) order(o *broker.Order) {
	c.action(&o.Action)
	c.int(&o.Asset)
	c.decimal(&o.Quantity)
	c.text(&o.Skipped)
}

func (c *codec) entry(e *broker.Entry) {
	c.action(&e.Action)
	c.int(&e.Asset)
	c.decimal(&e.Quantity)
	c.decimal(&e.Price)
	c.decimal(&e.Fee)
	c.text(&e.Note)
	if e.Action != broker.Buy && e.Action != broker.Sell {
		c.decimal(&e.Cash)
	} else if c.reading {
		e.Cash = e.Quantity.Mul(e.Price).Add(e.Fee).Neg()
	}
}

func (s *State) walk(c *codec) {
	for _, count := range []*int{&s.Bars, &s.WarmUp, &s.Missed, &s.Gaps, &s.Entries, &s.Skipped} {
		c.int(count)
	}
	c.float(&s.Turnover)
	c.float(&s.Peak)
	c.float(&s.MaxDrawdown)
	list(c, &s.Figures, c.float)
	c.word(&s.Digest)
	c.time(&s.Updated)
	c.flags(&s.Lifting)
	c.decimal(&s.Books.Cash)
	c.decimal(&s.Books.Fees)
	list(c, &s.Books.Quantities, c.decimal)
	list(c, &s.Marks, c.decimal)
	c.bytes(&s.Loop)
	c.bytes(&s.Broker)
	if c.tail(s.CashEntries+len(s.Instructions)+len(s.Assets)+len(s.Settings)+len(s.Ordered)+len(s.Units)+
		len(s.Trouble)+s.Refused.Total+s.seal.size+len(s.migrations)+s.pruning.end != 0) {
		c.int(&s.CashEntries)
		c.json(&s.Instructions)
		list(c, &s.Assets, c.text)
		c.bytes((*[]byte)(&s.Settings))
		if c.reading && len(s.Settings) == 0 {
			s.Settings = nil
		}
		list(c, &s.Ordered, c.float)
		list(c, &s.Units, c.int)
		for _, count := range []*int{&s.Refused.Total, &s.Refused.InARow, &s.seal.size, &s.seal.sum} {
			c.int(count)
		}
		c.bytes(&s.Trouble)
	}
	if c.tail(len(s.migrations)+s.pruning.end > 0) {
		list(c, &s.migrations, c.migration)
	}
	p := &s.pruning
	if c.tail(p.end > 0) {
		for _, count := range []*int{&p.end, &p.holder, &p.base.size, &p.base.sum} {
			c.int(count)
		}
		c.word(&p.history)
	}
}

func (c *codec) migration(m *Migration) {
	for _, count := range []*int{&m.Revision, &m.Bar, &m.Round, &m.state.size, &m.state.sum} {
		c.int(count)
	}
	c.time(&m.Time)
	for _, text := range []*string{&m.Release, &m.Platform, &m.Backup} {
		c.text(text)
	}
	c.word(&m.history)
}

func (s *State) fits(header *Header) bool {
	held := len(s.Books.Quantities)
	n := len(assetsOr(s.Assets, header))
	misplaced := func(m Migration) bool { return m.Bar < 0 || m.Bar > s.Bars || m.state.size < 0 }
	p := &s.pruning
	if p.end < 0 || p.end > s.Bars || p.holder < 0 || p.holder > p.end || p.base.size < 0 {
		return false
	}
	return !slices.ContainsFunc(s.migrations, misplaced) && s.WarmUp >= 0 && s.WarmUp <= s.Bars &&
		len(s.Figures) == len(header.Figures) &&
		len(s.Marks) == held && (held == 0 || held == n) && s.seal.size >= 0 &&
		(s.Settings == nil) == (s.Assets == nil) &&
		(s.Ordered == nil && (s.Assets == nil || held > 0) || len(s.Ordered) == n) &&
		(s.Units == nil || len(s.Units) == n)
}
