// Package session joins the round loop to the store: it creates and resumes sessions, commits each
// round in one transaction, and verifies, summarises and exports what is stored.
//
// [Open] locks a session and restores it, [Session.Create] starts it if it is new, and
// [Session.Run] or [Session.Step] plays bars. Everything that only reads takes a [store.Reader],
// and so works while the session runs, in its process or in any other.
//
// # Kinds
//
// A header names a kind, and [Register] maps that name to a function that builds a [Machine] from
// the header: the loop with its source and broker, the saving of that broker, and the kind's own
// figures for a round. Trading is the kind [Portfolio]. A kind needs nothing else in order to be
// resumed, listed, shown, exported, verified, backed up and deleted.
//
// # Observers
//
// [Session.Subscribe] delivers committed rounds and other events without ever making trading wait,
// and [Session.Health] reports on the feed. [store.Reader.Rounds] and [Fills] read by the page,
// [Table] returns the stored bars for benchmarks, and a [Replay] steps through history with the loop
// and its strategy at hand.
//
// # Outside brokers
//
// A portfolio whose [Settings] name a broker other than [Paper] gets its fills from outside, through
// [Session.Connect]. Such a broker keeps its books in the session's ledger and its unfinished orders
// in an [Outbox]. Verifying takes its stored entries as given, and re-derives all the rest.
//
// # Instructions
//
// [Session.Instruct] changes an [Amendable] machine between two rounds. The instruction is stored, and a
// replay repeats it at the same place. It may change the channels; [Columns] then lines the rounds up.
// A portfolio's are those of package amend, and go through [Session.Amend] and [Session.Complete].
//
// # Revisions
//
// Every round is played under today's rules. A session of an earlier revision is migrated when it is first
// written to, and a [Correction] tells [Verify] what may differ in its earlier rounds.
//
// # Alarms
//
// Package incident follows a portfolio's rounds, and what it finds is stored with them. [Session.Alarms] and
// the [Summary] return it as alarms.
//
// # Backtests
//
// [Save] stores a whole table as a session, which a replay can then continue.
package session
