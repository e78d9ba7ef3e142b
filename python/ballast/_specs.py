"""Turns each kind of strategy into what follows -s."""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass, replace
from typing import Any, Mapping, Union

import numpy as np
import pandas as pd

from ._errors import BallastError
from ._frame import Frame
from ._further import Further
from ._job import Job
from ._lookahead import Check
from ._market import Market
from ._periods import FREQUENCIES, begins
from ._settings import spell as spell_value
from ._stamps import datetimes, holds_times, spell
from ._strategies import BarByBar, Blend, Function, Strategy, takes, titled
from ._weights import Weights, as_table, by_asset, line_up, settle_blanks

Period = Union[str, Mapping[Any, str], None]  # for all strategies, or by their names

BLEND = "ones-ogp-blend"
MEMBER_ESCAPES = {",": ";", "+": "%2B", ";": "%3B", "%2": "%252", "%3": "%253"}


@dataclass(frozen=True)
class Options:
    """The keywords that concern the user's own strategies, and are no flags."""

    data: Mapping[str, Any] | None
    blank: str | None
    period: Period
    check: bool
    advising: bool = False

    def __post_init__(self) -> None:
        if self.blank not in (None, "cash", "hold"):
            raise BallastError(f'blank is "cash" or "hold", and not {self.blank!r}')
        for period in self.period.values() if isinstance(self.period, Mapping) else [self.period]:
            if period not in (None, "none", *FREQUENCIES):
                raise BallastError(f"period is one of {', '.join(FREQUENCIES)} and none, and not {period!r}")

    def period_of(self, what: str) -> str | None:
        """Returns a strategy's period. In a sweep, its name is followed by its parameters."""
        if not isinstance(self.period, Mapping):
            return self.period
        named = (period for name, period in self.period.items() if f"{what}(".startswith(f"{name}("))
        return next(named, None)


class Specs:
    """Computes the weights of the user's own strategies, and hands them to a job as files."""

    def __init__(self, job: Job, options: Options, opening: int) -> None:
        """opening is the row of undated prices at which the first trade is made."""
        self.job = job
        self.options = options
        self.opening = opening
        self.further = {name: Further(name, table, self.market, job.warn)
                        for name, table in (options.data or {}).items()}
        self.known: dict[tuple[str, int], str] = {}  # so that a benchmark is the very strategy that it names
        for name, further in self.further.items():
            period = begins(further.table.index) if holds_times(further.table.index) else None
            if period is not None and options.period != "none" and begins(self.market.table.index) is None:
                job.warn(f"data[{name!r}]: every row is dated the first of a {period}, and counts as known "
                         f"then. If it holds that {period}'s values, this is look-ahead, and "
                         'to_period() mends it; if not, say period="none"')

    @property
    def market(self) -> Market:
        assert self.job.market is not None
        return self.job.market

    def spec(self, name: Any, strategy: Strategy, parameters: Mapping[str, Any] = {}) -> str:
        """Returns a strategy's text. A function is given those of the parameters that it takes."""
        what = str(name)
        if isinstance(strategy, str):
            self.job.sealed &= not re.search(r"\b(external|weights):", strategy, re.IGNORECASE)
            return strategy
        if isinstance(strategy, Blend):
            return self.blend(strategy, parameters)
        if parameters:
            return self.own_spec(what, strategy, parameters)
        key = (what, id(strategy))
        if key not in self.known:
            self.known[key] = self.own_spec(what, strategy, parameters)
        return self.known[key]

    def own_spec(self, what: str, strategy: Strategy, parameters: Mapping[str, Any]) -> str:
        own = {key: value for key, value in parameters.items() if takes(strategy, key)}
        if isinstance(strategy, (pd.DataFrame, pd.Series)):
            weights = self.of_table(strategy, what)
        elif isinstance(strategy, BarByBar):
            weights = self.bar_by_bar(strategy, own, what)
        elif callable(strategy):
            weights = self.of_function(strategy, own, what)
        else:
            raise BallastError(f"{what}: a strategy is a name, a DataFrame of weights or a function, and not "
                               f"{type(strategy).__name__}; fixed weights are given as a Series by asset")
        if self.options.advising and weights.late is not None:
            self.job.warn(f"{what}: the weights of {spell(weights.late)} are not yet due at the last bar, "
                          "so the advice follows those before them")
        return self.write(settle_blanks(weights, self.options.blank, self.market, what, self.job.warn), what)

    def blend(self, blend: Blend, parameters: Mapping[str, Any]) -> str:
        members = [escape(self.spec(titled(name, member, parameters), member, parameters))
                   for name, member in blend.members.items()]
        pairs = [f"{key}={spell_value(value)}" for key, value in blend.parameters.items()]
        return f"{BLEND}:" + ",".join([*pairs, "members=" + "+".join(members)])

    def of_table(self, table: pd.DataFrame | pd.Series, what: str) -> Weights:
        prices = self.market.table
        if isinstance(table, pd.Series) and is_by_asset(table, prices):  # fixed weights
            row = self.row_of(table, what)
            return Weights(np.arange(len(prices), dtype=np.int64), np.tile(row, (len(prices), 1)))
        return self.line_up(table, what, checked=False)

    def line_up(self, table: pd.DataFrame | pd.Series, what: str, checked: bool) -> Weights:
        return line_up(table, self.market, what, self.job.warn, checked=checked,
                       period=self.options.period_of(what), shared=isinstance(self.options.period, str))

    def of_function(self, function: Function, parameters: Mapping[str, Any], what: str) -> Weights:
        further = self.further_for(function)
        function = functools.partial(function, **parameters)
        tables = {name: table.table.copy() for name, table in further.items()}
        given = as_table(function(self.market.table.copy(), **tables), self.market.table, what)
        weights = self.line_up(given, what, checked=self.options.check)
        if not self.options.check:
            return weights
        Check(function, what, self.market, further, weights, self.options.period_of(what)).run(self.job.warn)
        if weights.dates is not None and datetimes(weights.dates).is_month_start.all():
            return replace(weights, dates=None)  # the command would suspect what the check has ruled out
        return weights

    def further_for(self, function: Function) -> dict[str, Further]:
        """Returns the tables that a function takes, with those that functools.partial has bound by name."""
        bound = function.keywords if isinstance(function, functools.partial) else {}
        further = {name: Further(name, table, self.market, self.job.warn) for name, table in bound.items()
                   if isinstance(table, (pd.DataFrame, pd.Series))}
        return {**{name: table for name, table in self.further.items() if takes(function, name)}, **further}

    def bar_by_bar(self, strategy: BarByBar, parameters: Mapping[str, Any], what: str) -> Weights:
        prices = self.market.table
        further = self.further_for(strategy.function)
        rows = {}
        for bar in range(len(prices)):
            first = 0 if strategy.lookback is None else max(bar + 1 - strategy.lookback, 0)
            tables = {name: table.until(bar) for name, table in further.items()}
            answer = strategy.function(prices.iloc[first:bar + 1].copy(), **tables, **parameters)
            if answer is not None:
                rows[bar] = self.row_of(answer, f"{what} at {spell(prices.index[bar])}")
        values = np.array(list(rows.values())).reshape(len(rows), prices.shape[1])
        return Weights(np.array(list(rows), dtype=np.int64), values)

    def row_of(self, answer: Any, what: str) -> Any:
        """Returns one set of weights in the order of the assets."""
        assets = self.market.table.columns
        try:
            if not isinstance(answer, (pd.Series, Mapping)):
                answer = pd.Series(np.atleast_1d(answer), assets)
            pairs = list(answer.items())
            values = np.array([[np.nan if pd.isna(value) else float(value) for _, value in pairs]])
        except (TypeError, ValueError):
            raise BallastError(f"{what}: want a weight for each asset, as a Series, a dict or an array of "
                               f"{len(assets)}") from None
        if not pairs:
            return np.zeros(len(assets))
        return by_asset(values, [label for label, _ in pairs], self.market, what)[0]

    def write(self, weights: Weights, what: str) -> str:
        prices = self.market.frame
        if prices.times is None:  # a row's number says when
            rounds = np.maximum(weights.bars - self.opening, 0)
            numbered = replace(weights, bars=rounds).rows(np.diff(rounds, append=-1) != 0)
            frame = Frame(prices.columns, None, numbered.spread(len(prices.values) - self.opening))
            parameter = ",blank=hold,period=none"
        elif weights.dates is None:
            frame = Frame(prices.columns, prices.times[weights.bars], weights.values)
            parameter = ",period=none"
        else:
            frame = Frame(prices.columns, weights.dates, weights.values)
            parameter = ""
        return f"weights:file={self.job.add_input(what, frame)}{parameter}"


def escape(member: str) -> str:
    """Writes a strategy's text as an item of a blend's members."""
    return re.sub(r"[,+;]|%[23]", lambda found: MEMBER_ESCAPES[found[0]], member)


def is_by_asset(series: pd.Series, prices: pd.DataFrame) -> bool:
    if holds_times(series.index) or series.index.equals(prices.index):
        return False
    if series.index.nlevels != prices.columns.nlevels:  # a row for each time and asset
        return False
    return bool(series.index.isin(prices.columns).any()) and len(series) <= prices.shape[1] + 1
