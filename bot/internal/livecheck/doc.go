// Package livecheck has only tests. They run the real feed, session and monitor, on a fake clock, in seeded
// worlds that know the true prices, corporate actions and positions. A venue reports those through random
// faults, in each dialect, while the bot is killed, stopped and started again. The venue shares no code with
// the local exchange, and keeps to the wall clock, so the bot's real timings apply.
//
//	go test ./bot/internal/livecheck
//	BALLAST_THOROUGH=1 go test ./bot/internal/livecheck -v -timeout 1h
//	BALLAST_THOROUGH=1 go test ./bot/internal/livecheck -run 'TestWorld/^mixed$/^92$' -tail 200
//
// Each round is synced to the disk, so point TMPDIR at a folder in memory. With -v a run ends with a count of
// what it has covered. A scenario's name is its seed: "alone" has one kind of event, "mixed" has several at
// once, and "honest" has a rough market at a sound venue.
//
// An idle bot wakes each second, which is most of what a simulated day costs. So in most scenarios the bot is
// stopped between long bars, unless something is to be seen there. Those named "unbroken" leave it running.
//
// # The rules
//
// A scenario is a few episodes, each of trouble and then of calm. The truth is the session's buys and sales
// carried through what really happened to the assets, or else the outside account's real positions.
//
//  1. Each round shows an equity and a return within 1% of the truth, or ten seconds later an alarm stands
//     and has reached the webhook. An outage excuses everything, and an alarm that asks about an asset
//     excuses that asset and the cash. No other does, but for that of a spread while the quotes are false.
//  2. No fill is more than 3% from the true price, and nothing is sold that was never held.
//  3. After the calm, in which an operator answers each alarm truthfully, each holding and the cash are
//     within 0.3% of the equity from the truth. The return is right, no alarm stands, any halt is deserved,
//     and the last bar was traded. At the end the session verifies.
//  4. No alarm asks about an asset whose data is sound, a sound venue has no outage, and a clean stop raises
//     no alarm. A run does not end unless the venue turns it away.
//  5. A halted session sells, and an order that has waited for its book is done, within five minutes of the
//     asset's being tradable. Shares that were given up unasked are not bought again, and each such booking
//     reaches the webhook.
//
// # What is allowed, since no program could know better
//
//   - A price may be any that was true from 15 s before the bar's end until the commit, or from 5 minutes
//     before while the venue withholds data. A fill may be at any of the last minute.
//   - A last trade counts as a price for 5 minutes, or while the truth is within 5% of it, or as far as a
//     wide book bounds it. A missed bar has only trades to go by.
//   - A suspended asset is worth its last price, and so is a coin that has ended, until the calm is over.
//   - A dividend, or a split whose gap might be one of earnings, is owed only from an hour and a bar after it
//     is listed. A dividend that is listed in yen is owed only if the operator has been asked for it.
//   - An order in the account may meet a book that broke less than a minute before.
//   - The account has no history of its positions, so a missed bar cannot show what it has lost.
//   - An order that the account has rejected waits for the next bar.
//   - While shares are given up, the return is that of the equity without them.
//   - A market's status may be 11 minutes old before a trade is overdue.
//   - What a merger or a spin-off pays into the account may be kept or withdrawn.
//   - A crash may be asked about if the bot was not running for it, and candles cannot show its steps: it
//     took under ten minutes, or Kraken has dropped its minutes. So may one that a fault has touched, and on
//     Alpaca, which streams whole minutes, one that takes less.
//
// # What is left out
//
//   - Trades are never false, and quotes are false only while there is a trade each half minute.
//   - An asset has one event of its price or its units in an episode, so no split falls on a crash.
//   - A split that is never listed at least halves or doubles the price, a phantom one is of 3 for 2 or more,
//     and a redenomination is at least tenfold. A gap of earnings is at most 35%.
//   - The account never fails to apply a reverse split, and holds none of the session's symbols for others.
//   - The first asset is never thin and never ends. Books have no depth, and the webhook never fails.
//   - Frames are as sparse as a quiet market's: a tick every few minutes at long intervals, few heartbeats,
//     and no corrected bars. The venue has no list of single trades.
//   - A kill falls between two transactions. The store's own tests cut one short.
//
// A name fixes the world, and every fault in it. It does not fix the jitter of the bot's retries, nor the
// order of its goroutines within an instant, so a failure that hangs on those may need -count to show again.
package livecheck
