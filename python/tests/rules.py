"""Rules as researchers write them: honest ones, and ones that look ahead."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np
import pandas as pd
from pandas import DataFrame as Table

from .support import MONTH_END, trend


def change(p: Table, bars: int = 1) -> Table:
    return p / p.shift(bars) - 1


def share(scores: Table) -> Table:
    return scores.div(scores.sum(axis=1), axis=0)


def top(scores: Table) -> Table:
    return (scores.rank(axis=1, ascending=False, method="first") <= 2) / 2


def months(p: Table) -> Any:
    return p.index.to_period("M")


def last_bars(p: Table) -> Table:
    return p.groupby(months(p)).tail(1)


def daily(weights: Table, p: Table) -> Table:
    return weights.reindex(p.index, method="ffill")


def fixed(row: Any, p: Table) -> Table:
    return pd.DataFrame(np.tile(np.asarray(row, float), (len(p), 1)), p.index, p.columns)


def needs_a_year(p: Table) -> Table:
    if len(p) < 252:
        raise ValueError("too short")
    return trend(p, 50)


def mutating(p: Table) -> Table:
    p /= p.iloc[0].fillna(1)
    p.iloc[:, :] = trend(p)
    return p


def minimum_variance(p: Table, ahead: int = 0, noise: float = 0) -> Table:
    """Solves at each month's end by iteration, from a random start if there is noise."""
    returns = change(p).fillna(0)
    rows = {}
    for date in last_bars(p).index[3:]:
        end = p.index.get_loc(date) + 1 + ahead
        covariance = np.cov(returns.to_numpy()[max(end - 60, 0):end].T) + 1e-6 * np.eye(p.shape[1])
        x = np.ones(p.shape[1])
        for _ in range(20):
            x = np.sqrt(x / np.abs(covariance @ x))
            x /= x.sum()
        rows[date] = x * (1 - noise * np.random.default_rng().random(len(x)))
    return pd.DataFrame(rows, index=p.columns).T


def regression(p: Table, whole: bool) -> Table:
    x = change(p, 5).shift()
    y = change(p)
    slope = (x * y).mean() / (x * x).mean() if whole else (x * y).expanding(30).mean()
    return (change(p, 5) * slope > 0) / p.shape[1]


def crash(p: Table) -> Table:
    return change(p) < -0.028


def smooth(p: Table) -> Table:
    spectrum = np.fft.rfft(p.ffill().fillna(100).to_numpy(), axis=0)
    spectrum[20:] = 0
    return pd.DataFrame(np.fft.irfft(spectrum, len(p), axis=0), p.index, p.columns)


def inverse_volatility(p: Table) -> Table:
    return share(1 / change(p).rolling(40, min_periods=30).std())


HONEST: dict[str, Callable[[Table], Any]] = {
    "moving average": lambda p: trend(p, 50),
    "crossing ewm": lambda p: (p.ewm(span=10).mean() > p.ewm(span=40).mean()) / p.shape[1],
    "rolling sums": lambda p: share(change(p).abs().rolling(20).sum()),
    "inverse volatility": inverse_volatility,
    "expanding z-score": lambda p: top((p - p.expanding().mean()) / p.expanding().std()),
    "momentum": lambda p: top(change(p, 60)),
    "lagged": lambda p: trend(p).shift(),
    "dropna": lambda p: top(change(p, 60).dropna()),
    "resample at the end": lambda p: trend(p.resample(MONTH_END).last(), 4),
    "the same, daily": lambda p: daily(trend(p.resample(MONTH_END).last(), 4), p),
    "without the last month": lambda p: trend(p.resample(MONTH_END).last().iloc[:-1], 4),
    "weekly": lambda p: top(change(p.resample("W-FRI").last(), 4)),
    "first of the month": lambda p: top(change(p, 20)).groupby(months(p)).head(1),
    "tail(1)": lambda p: top(change(last_bars(p), 3)),
    "tail(1), daily": lambda p: daily(top(change(last_bars(p), 3)), p),
    "tail(1), with NaN between": lambda p: top(change(last_bars(p), 3)).reindex(p.index),
    "periods": lambda p: trend(p.groupby(months(p)).last(), 4),
    "month ends by the next date": lambda p: trend(p)[np.append(np.diff(p.index.month) != 0, False)],
    "every 21 bars": lambda p: top(change(p, 60)).iloc[::21],
    "fails when short": needs_a_year,
    "nothing when short": lambda p: trend(p, 50) if len(p) > 300 else None,
    "empty when short": lambda p: trend(p, 50) if len(p) > 300 else pd.DataFrame(),
    "cash when short": lambda p: trend(p, 50) * (len(p) > 300),
    "solver": minimum_variance,
    "solver with a random start": lambda p: minimum_variance(p, noise=1e-6),
    "expanding regression": lambda p: regression(p, whole=False),
    "stop after a crash": lambda p: (crash(p).rolling(10).sum() == 0) / p.shape[1],
    "drawdown": lambda p: (p / p.cummax() > 0.9) / p.shape[1],
    "mutates its argument": mutating,
    "seeded": lambda p: np.random.default_rng(1).random(p.shape) / p.shape[1],
    "constant": lambda p: fixed(np.full(p.shape[1], 0.1), p),
    "sell in May": lambda p: p.notna().mul(~p.index.month.isin(range(5, 11)), axis=0) / p.shape[1],
}

CHEATING: dict[str, Callable[[Table], Any]] = {
    "shift(-1)": lambda p: (p.shift(-1) > p) / p.shape[1],
    "shift(-1) of the weights": lambda p: trend(p, 50).shift(-1),
    "shift(-1), ranked": lambda p: top(change(p).shift(-1)),
    "shift(-1), dropna": lambda p: top(change(p).shift(-1).dropna()),
    "shift(-20)": lambda p: top(change(p, 20).shift(-20)),
    "np.roll": lambda p: np.roll(trend(p, 50).to_numpy(), -1, axis=0),
    "np.gradient": lambda p: (np.gradient(p.to_numpy(), axis=0) > 0) / p.shape[1],
    "whole mean": lambda p: (p < p.mean()) / p.shape[1],
    "whole z-score": lambda p: top((p - p.mean()) / p.std()),
    "whole volatility": lambda p: fixed(1 / change(p).std() / (1 / change(p).std()).sum(), p),
    "whole quantile": lambda p: (change(p, 5) < change(p, 5).quantile(0.2)) / p.shape[1],
    "whole rank": lambda p: share(p.rank(pct=True)),
    "whole maximum": lambda p: p / p.max() / p.shape[1],
    "whole regression": lambda p: regression(p, whole=True),
    "best in hindsight": lambda p: fixed(p.columns == (p.ffill().iloc[-1] / p.iloc[0]).idxmax(), p),
    "resample at the start": lambda p: trend(p.resample("MS").last(), 4),
    "the same, daily": lambda p: daily(trend(p.resample("MS").last(), 4), p),
    "weeks labelled left": lambda p: top(change(p.resample("W-FRI", label="left").last())),
    "periods to timestamps": lambda p: trend(p.groupby(months(p)).last(), 4).to_timestamp(),
    "transform last": lambda p: (p.groupby(months(p)).transform("last") > p) / p.shape[1],
    "month's weights filled back": lambda p: top(change(last_bars(p))).reindex(p.index).bfill(),
    "warm-up filled back": lambda p: inverse_volatility(p).bfill(),
    "centred window": lambda p: (p.rolling(21, center=True).mean() > p) / p.shape[1],
    "centred window of 3": lambda p: (p.rolling(3, center=True, min_periods=1).mean() > p) / p.shape[1],
    "next month": lambda p: top(change(p.resample(MONTH_END).last()).shift(-1)),
    "monthly, a day ahead": lambda p: top(change(p).shift(-1)).loc[last_bars(p).index],
    "quarterly, a day ahead": lambda p: daily(top(change(p).shift(-1)).iloc[::63], p),
    "solver, a day ahead": lambda p: minimum_variance(p, ahead=1),
    "out before a rare crash": lambda p: ~crash(p).shift(-1, fill_value=False) / p.shape[1],
    "the same, in a daily rule": lambda p: inverse_volatility(p) * ~crash(p).shift(-1, fill_value=False),
    "the same, as NaN": lambda p: inverse_volatility(p)[~crash(p).shift(-1, fill_value=False).any(axis=1)]
    .reindex(p.index),
    "in before a rare jump": lambda p: (change(p).shift(-1) > 0.028) / p.shape[1],
    "Fourier filter": lambda p: (smooth(p) > p) / p.shape[1],
    "reversed rolling": lambda p: (p[::-1].rolling(10).max()[::-1] > 1.02 * p) / p.shape[1],
}

# These look ahead only where prices are missing.
CHEATING_AT_GAPS: dict[str, Callable[[Table], Any]] = {
    "bfill": lambda p: inverse_volatility(p.bfill()),
    "interpolate": lambda p: inverse_volatility(p.interpolate()),
    "survivors": lambda p: trend(p.dropna(axis=1), 20),
}
