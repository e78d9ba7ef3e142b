"""Lines a table of weights up with the prices."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Sequence

import numpy as np
import pandas as pd

from ._errors import BallastError, Warn, some
from ._frame import Floats, Integers
from ._market import CASH, Market
from ._periods import as_periods, doubt_hours, doubt_period
from ._stamps import spell
from ._tables import WEIGHT_NAMES, numbers, order, widen


@dataclass(frozen=True)
class Weights:
    """Rows of weights with a column for each asset, and the bar at which each is traded."""

    bars: Integers  # ascending
    values: Floats  # NaN where the user gave nothing
    dates: Integers | None = None  # the rows' own, where the command can judge them as it would a file's
    late: Any = None  # the label of the first weights after the last bar

    def rows(self, chosen: Any) -> Weights:
        dates = None if self.dates is None else self.dates[chosen]
        return Weights(self.bars[chosen], self.values[chosen], dates, self.late)

    def spread(self, bars: int) -> Floats:
        """Returns a row for each of the first bars, which is NaN where nothing is said."""
        if len(self.bars) >= bars and self.bars[bars - 1] == bars - 1:  # there is a row for each
            return self.values[:bars]
        rows = np.full((bars, self.values.shape[1]), np.nan)
        within = self.bars < bars
        rows[self.bars[within]] = self.values[within]
        return rows


def as_table(given: Any, prices: pd.DataFrame, what: str) -> pd.DataFrame | pd.Series:
    """Labels what a function has returned for these prices."""
    if isinstance(given, np.ndarray) and given.shape == prices.shape:
        return pd.DataFrame(given, prices.index, prices.columns)
    plain = isinstance(given, pd.Series) and len(given) > 0 and given.index.nlevels == prices.columns.nlevels
    by_asset = plain and given.index.isin(prices.columns).all()
    if isinstance(given, dict) or by_asset and not given.index.equals(prices.index):
        raise BallastError(f"{what} returned one set of weights, and not a row for each bar; to be called "
                           "at each bar with the past only, wrap it in ballast.bar_by_bar")
    if not isinstance(given, (pd.DataFrame, pd.Series)):
        raise BallastError(f"{what} returned {type(given).__name__}, and not a DataFrame of weights")
    return given


def line_up(given: pd.DataFrame | pd.Series, market: Market, what: str, warn: Warn, *,
            checked: bool = False, period: str | None = None, shared: bool = False) -> Weights:
    """Places each row at its bar. Of several at one bar the last counts, and none after the last bar.

    checked says that look-ahead is ruled out in another way, and shared that all strategies have the period.
    """
    assets = market.table.columns
    if len(given) == 0:
        return Weights(np.empty(0, np.int64), np.empty((0, len(assets))))
    if isinstance(given, pd.Series) and len(assets) == 1 and given.index.nlevels == 1:
        given = pd.DataFrame(given.to_numpy(), given.index, assets)
    ready = isinstance(given, pd.DataFrame) and given.columns.equals(assets)
    table = given if ready else widen(given, what, WEIGHT_NAMES)
    if not (ready and table.index.equals(market.table.index[:len(table)])):
        table, _ = order(table, what, warn)
    index = as_periods(table.index, period)
    if index is table.index and period != "none":
        if period not in (None, "day"):
            warn(f'{what}: it has several rows to a {period}, so period="{period}" is not applied to it; a '
                 "dict by name gives the period to some strategies only")
        period = None
    if period is None and not checked:
        doubt_hours(index, market.calendar, what, warn)
    elif period is not None and shared:
        doubt_period(table.index, period, what, warn)
    bars = market.calendar.bars(index, what, warn, own_bars=period == "none")
    values = numbers(table, what)
    if np.isinf(values).any():
        row = int(np.isinf(values).any(axis=1).argmax())
        raise BallastError(f"{what}: a weight of {spell(table.index[row])} is infinite")
    if not ready:
        values = by_asset(values, table.columns, market, what)
    kept = bars < len(market.table)
    # A blank row, as of a weekend, does not displace the weights that share its bar.
    filled = ~np.isnan(values).all(axis=1)
    kept &= filled | ~np.isin(bars, bars[filled])
    rows = np.flatnonzero(kept)
    rows = rows[np.diff(bars[rows], append=-1) != 0]
    late = table.index[filled & (bars == len(market.table))]
    dates = market.calendar.plain_dates(index) if period is None else None
    weights = Weights(bars, values, dates, late[0] if len(late) else None)
    return weights if len(rows) == len(bars) else weights.rows(rows)


def by_asset(values: Floats, labels: Sequence[Any], market: Market, what: str) -> Floats:
    """Puts the columns in the order of the prices'. Cash is whatever the assets leave."""
    positions = {label: i for i, label in enumerate(market.names)}
    positions = {**{str(label): i for label, i in positions.items()}, **positions}
    arranged = np.full((len(values), len(market.names)), np.nan)
    unknown = []
    for label, column in zip(labels, values.T):
        position = positions.get(label, positions.get(str(label)))
        if position is not None:
            arranged[:, position] = column
        elif str(label).lower() != CASH and np.nan_to_num(column).any():
            unknown.append(label)
    if unknown:
        raise BallastError(f"{what}: there are weights for {some(unknown)}, "
                           f"and the prices have only {some(market.names)}")
    # A row that speaks only of cash, or of assets without prices, is not blank.
    arranged[np.isnan(arranged).all(axis=1) & ~np.isnan(values).all(axis=1)] = 0
    cash = [i for i, label in enumerate(labels) if str(label).lower() == CASH and label not in positions]
    if cash:
        refuse_borrowing(values[:, cash[0]], np.nansum(arranged, axis=1), what)
    return arranged


def refuse_borrowing(cash: Floats, invested: Floats, what: str) -> None:
    rounding = 0.005
    if (cash < -rounding).any() or (cash + invested > 1 + rounding).any():
        raise BallastError(f"{what}: the weight of cash is negative, or with it the weights sum to more "
                           "than 1; short positions and borrowing are left out of Ballast")


def settle_blanks(weights: Weights, blank: str | None, market: Market, what: str, warn: Warn) -> Weights:
    """Makes each blank row one of cash, as pandas' sum would, or under blank="hold" drops it."""
    missing = np.isnan(weights.values)
    filled = ~missing.all(axis=1)
    if not filled.any():
        raise BallastError(f"{what}: there are no weights up to the prices' last row, "
                           f"{spell(market.table.index[-1])}")
    if missing.any():
        weights = replace(weights, values=np.where(missing, 0, weights.values))
    if blank == "hold":
        return weights.rows(filled)
    # Those before the first weights are a warm-up, and the last bar opens no round.
    doubtful = weights.bars[~filled & np.maximum.accumulate(filled) & (weights.bars < len(market.table) - 1)]
    if blank is None and len(doubtful):
        warn(f"{what}: rows that are all NaN sell everything ({len(doubtful)} in all, from "
             f"{spell(market.table.index[doubtful[0]])} on); give blank=\"hold\" if they mean no trade, "
             'or blank="cash" if that is right')
    return weights
