"""Checks that a function's weights depend on no later row.

The function is run again on histories cut at several bars. If earlier weights change, it looks ahead.

Some differences prove nothing. A monthly rule takes the last row of a cut history for a month's end, a
function may return nothing on a short history, and sums round differently in arrays of another size. In such
a case the function is run with the true dates and made-up later values. The calendar is then the same, so
any change comes from those values.
"""

from __future__ import annotations

import warnings
from typing import Any, Callable, Mapping

import numpy as np
import pandas as pd

from ._errors import LookAheadError, RandomStrategyError, Warn
from ._frame import Floats, Integers
from ._further import Further, ends_of_gaps
from ._market import Market
from ._outside import outside_tables
from ._stamps import spell
from ._weights import Weights, as_table, line_up

# Distances between two rows of weights, as the sum of the absolute differences.
ROUNDING = 1e-9
MATERIAL = 1e-3  # above what a solver's tolerance explains

# Each made-up future says which way the columns go, and whether they go together. All jump up, all jump down,
# some jump each way, the same in reverse, and nothing happens.
FUTURES = ((1, True), (-1, True), (1, False), (-1, False), (0, True))

SWITCH = "check_look_ahead=False"


class Check:
    """The check of one function, whose weights on the whole history are known."""

    def __init__(self, function: Callable[..., Any], what: str, market: Market,
                 further: Mapping[str, Further], weights: Weights, period: str | None = None) -> None:
        self.function = function
        self.what = what
        self.market = market
        self.further = further
        self.period = period
        self.length = len(market.table)
        self.bars = weights.bars
        self.whole = weights.spread(self.length)
        self.changes = changes(self.whole)
        self.before_listings, self.before_delistings = self.around_listings()
        self.noise: float | None = None
        self.overruns = False

    def run(self, warn: Warn) -> None:
        """Raises LookAheadError or RandomStrategyError, and warns if nothing could be shown."""
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # the run on the whole history has shown the function's own
            checked = [self.check(cut) for cut in self.cuts()]
        outside = outside_tables(self.function)
        if self.overruns:
            warn(f"{self.what} returns weights for later bars than it is given, so it uses a table that "
                 f"cannot be checked for look-ahead; pass that table in data=, or give {SWITCH}")
        elif outside:
            warn(f"{self.what} reads {', '.join(outside)} from outside its arguments, which cannot be "
                 "checked for look-ahead; use the prices that it is given, pass other tables in data=, "
                 f"or give {SWITCH}")
        elif checked and not any(checked):
            warn(f"{self.what} fails on every other history, so it has not been checked for look-ahead")

    def cuts(self) -> list[int]:
        """Chooses the last bars of the histories. A look of one bar ahead shows only at a decision."""
        decisions = np.flatnonzero(self.changes[:-1] > ROUNDING)
        spaced = evenly(np.arange(len(decisions)), 5)
        chosen = [
            decisions[spaced],
            decisions[spaced[:-1] + 1],  # an entry is followed by an exit, and only one may look ahead
            decisions[np.argsort(-self.changes[decisions], kind="stable")[:3]],  # a rare signal stands out
            np.array([self.length // 3, self.length - 2]),
            evenly(ends_of_gaps(self.market.table), 3),  # where bfill and interpolate reach back
            self.before_listings,
            self.before_delistings,
            *(evenly(table.gaps(), 3) for table in self.further.values()),
        ]
        return sorted({int(cut) for cut in np.concatenate(chosen) if 0 <= cut < self.length - 1})

    def around_listings(self) -> tuple[Integers, Integers]:
        """Returns the bars before assets are listed, and the last rows of weights before others are delisted.

        A rule that knows who will be there shows it only then.
        """
        priced = self.market.table.notna().to_numpy()
        listings = np.unique(priced.argmax(axis=0))
        lasts = np.unique(self.length - 1 - priced[::-1].argmax(axis=0))
        lasts = lasts[lasts < self.length - 1]
        rows = np.flatnonzero(~np.isnan(self.whole).all(axis=1))
        before = rows.searchsorted(lasts, side="right") - 1
        return evenly(listings[listings > 0] - 1, 4), evenly(rows[before[before >= 0]], 6)

    def check(self, cut: int) -> bool:
        """Checks the weights up to a bar, and reports whether the function could be run."""
        tables = {name: table.until(cut) for name, table in self.further.items()}
        weights = self.attempt(self.market.table.iloc[:cut + 1].copy(), tables)
        if weights is None:
            return self.check_futures(cut)
        if cut == self.length // 3:  # a few later rows may be of an unfinished period, but not most of them
            ahead = np.count_nonzero(weights.bars > cut)
            self.overruns = ahead > max(2, np.count_nonzero(self.bars > cut) // 2)
        rows = weights.spread(cut + 1)
        distance = distances(rows, self.whole[:cut + 1])
        # Nothing was decided here on the whole history, so nothing was gained, unless it was by not buying.
        if self.changes[cut] <= ROUNDING and cut not in self.before_delistings:
            distance[cut] = 0
        if not (distance > ROUNDING).any():
            return True
        invested = (np.abs(rows[:cut]) > 0).any(axis=1)
        if (distance[:cut][invested] > MATERIAL).any():
            self.measure_noise()
            raise self.error(rows, distance > MATERIAL, f"the rows after {self.label(cut)} are left out")
        return self.check_futures(cut)

    def check_futures(self, cut: int) -> bool:
        """Runs the function with other values after a bar, and reports whether it could be run."""
        ran = False
        bars = np.arange(self.length)
        for future in FUTURES:
            tables = {name: make_up(table.table, table.bars, cut, future)
                      for name, table in self.further.items()}
            weights = self.attempt(make_up(self.market.table, bars, cut, future), tables)
            if weights is None:
                continue
            ran = True
            rows = weights.spread(cut + 1)
            distance = distances(rows, self.whole[:cut + 1])
            if (distance > ROUNDING).any():
                changed = distance > max(ROUNDING, 100 * self.measure_noise())
                if changed.any():
                    raise self.error(rows, changed, f"the values after {self.label(cut)} are replaced")
        return ran

    def measure_noise(self) -> float:
        """Returns how far two runs on the same history differ, as a solver's with a random start do."""
        if self.noise is None:
            tables = {name: table.table.copy() for name, table in self.further.items()}
            again = self.attempt(self.market.table.copy(), tables)
            distance = np.zeros(1) if again is None else distances(again.spread(self.length), self.whole)
            self.noise = float(distance.max())
            if self.noise > MATERIAL:
                raise RandomStrategyError(
                    f"{self.what} gives other weights when it is run again on the same prices, first for "
                    f"{self.label(int((distance > MATERIAL).argmax()))}, so it is random or keeps state, and "
                    f"cannot be checked for look-ahead; seed it inside the function, or give {SWITCH}")
        return self.noise

    def attempt(self, prices: pd.DataFrame, tables: Mapping[str, Any]) -> Weights | None:
        """Returns None if the function fails, as it may on a history that it was not written for."""
        shape = prices.iloc[:]  # the function may change its argument's labels
        try:
            given = as_table(self.function(prices, **tables), shape, self.what)
            return line_up(given, self.market, self.what, lambda _: None, checked=True, period=self.period)
        except Exception:
            return None

    def error(self, rows: Floats, changed: Any, when: str) -> LookAheadError:
        bar = int(changed.argmax())
        before = np.nan_to_num(self.whole[bar])
        after = np.nan_to_num(rows[bar])
        asset = int(np.abs(before - after).argmax())
        return LookAheadError(
            f"{self.what} looks ahead: its weights for {self.label(bar)} change when {when} "
            f"({self.market.table.columns[asset]}: from {before[asset]:.6g} to {after[asset]:.6g}). "
            "The usual causes are shift(-1), a statistic of the whole sample, bfill, a centred window, and "
            f"resample labelled at the start. {SWITCH} turns this check off.", self.market.table.index[bar])

    def label(self, bar: int) -> str:
        return spell(self.market.table.index[bar])


def distances(rows: Floats, others: Floats) -> Floats:
    """Compares row by row. No row and a row of cash differ too, since only one of them sells."""
    distance = np.zeros(len(rows))
    # Nearly all rows are the same bit for bit, which is quick to see.
    unlike = np.flatnonzero((rows.view(np.int64) != others.view(np.int64)).any(axis=1))
    rows = rows[unlike]
    others = others[unlike]
    apart = np.abs(np.nan_to_num(rows) - np.nan_to_num(others)).sum(axis=1)
    one_blank = np.isnan(rows).all(axis=1) != np.isnan(others).all(axis=1)
    distance[unlike] = np.where(one_blank, np.maximum(apart, MATERIAL), apart)
    return distance


def changes(rows: Floats) -> Floats:
    """Returns how far each row is from the weights before it. A row after a blank one is a decision too."""
    filled = np.flatnonzero(~np.isnan(rows).all(axis=1))
    moved = np.abs(np.diff(np.nan_to_num(rows[filled]), axis=0, prepend=0)).sum(axis=1)
    resumes = np.diff(filled, prepend=filled[:1] - 1) > 1
    change = np.zeros(len(rows))
    change[filled] = np.where(resumes, np.maximum(moved, 2 * ROUNDING), moved)
    pauses = np.setdiff1d(filled + 1, np.append(filled, len(rows)))
    if len(filled) > 2 * len(pauses):  # in a table that is mostly filled, a blank row is a decision
        change[pauses] = np.abs(np.nan_to_num(rows[pauses - 1])).sum(axis=1)
    return change


def evenly(items: Integers, count: int) -> Integers:
    """Picks some items, with the first and the last."""
    if len(items) <= count:
        return items
    return np.asarray(items[np.linspace(0, len(items) - 1, count).astype(int)])


def make_up(table: Any, bars: Integers | None, cut: int, future: tuple[int, bool]) -> Any:
    """Returns a copy of a table with other values after a bar."""
    later = np.empty(0, np.int64) if bars is None else np.flatnonzero(bars > cut)
    if len(later) == 0:
        return table.copy()
    random = np.random.default_rng(cut)
    side, together = future
    columns = {i: made_up_column(column, later, random, side if together else side * random.choice([-1, 1]))
               for i, (_, column) in enumerate(pd.DataFrame(table).items())}
    if isinstance(table, pd.Series):
        return pd.Series(columns[0], table.index, name=table.name, copy=True)
    made = pd.DataFrame(columns, table.index, copy=True)
    made.columns = table.columns
    return made


def made_up_column(column: pd.Series, later: Integers, random: np.random.Generator, direction: int) -> Any:
    if column.dtype.kind not in "fiub" or column.count() == 0:
        return column.array
    values = column.astype(np.float64).to_numpy(copy=True)
    known = np.sort(values[~np.isnan(values)])
    # A jump passes any threshold at once, and a drift changes which asset does best.
    if known[0] > 0 and column.dtype.kind == "f":
        before = values[:later[0]]
        last = np.append(known[0], before[~np.isnan(before)])[-1]
        drift = np.linspace(1, 3, len(later)) * random.uniform(0.3, 0.9)
        values[later] = last * np.exp(direction * drift + random.normal(0, 0.002, len(later)))
    else:  # returns, signals and counts keep to values that they have had
        values[later] = random.choice(known, len(later))
        values[later[0]] = known[(len(known) - 1) * (direction + 1) // 2]  # least, median or greatest
    return values if column.dtype == np.float64 else pd.Series(values).astype(column.dtype).array
