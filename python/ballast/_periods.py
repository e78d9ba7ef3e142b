"""Dates that stand for periods, and dates that look as if they did."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ._calendar import Calendar
from ._errors import Warn
from ._stamps import DAY, HOUR, datetimes, read_stamps

FREQUENCIES = {"day": "D", "week": "W", "month": "M", "quarter": "Q", "year": "Y"}

# Fewer rows may fall into a pattern by chance.
PATTERN = 3


def as_periods(index: pd.Index, period: str | None) -> pd.Index:
    """Takes each label for its period. A finer table, such as another strategy's of a run, stays as it is."""
    stamps = read_stamps(index, "") if period in FREQUENCIES else None
    if period is None or stamps is None or stamps.until is not None and period == "day":
        return index
    last = stamps.wall if stamps.until is None else stamps.until - 1
    periods = datetimes(last).to_period(FREQUENCIES[period])
    return periods if periods.is_unique else index


def begins(index: pd.Index) -> str | None:
    """Returns the longest period of a month or more whose first day each date is."""
    stamps = read_stamps(index, "")
    if stamps is None or stamps.until is not None or len(index) < PATTERN:
        return None
    dates = datetimes(stamps.wall)
    starts = {"year": dates.is_year_start, "quarter": dates.is_quarter_start, "month": dates.is_month_start}
    return next((period for period, start in starts.items() if start.all()), None)


def doubt_period(index: pd.Index, period: str, what: str, warn: Warn) -> None:
    """Warns where a period that was given for all strategies hardly suits this one's dates."""
    stamps = read_stamps(index, what)
    periods = as_periods(index, period)
    if stamps is None or stamps.until is not None or periods is index:
        return
    remedy = f'give each strategy its own, as period={{"{what.split("(")[0]}": ...}}'
    own = begins(index)
    order = list(FREQUENCIES)
    if own is not None and order.index(own) > order.index(period):
        warn(f'{what}: every row is dated the first of a {own}, and period="{period}" takes it for a '
             f"{period}; if its weights use that {own}'s prices, this is look-ahead, so {remedy}")
        return
    bounds = read_stamps(periods, what)
    assert bounds is not None and bounds.until is not None
    from_edge = np.minimum(stamps.wall - bounds.wall, bounds.until - stamps.wall)
    if (from_edge > 5 * DAY).any():  # further than a weekend and holidays explain
        warn(f'{what}: some rows are dated in the middle of a {period}, and period="{period}" moves each to '
             f"its {period}'s last bar; {remedy}")


def doubt_hours(index: pd.Index, calendar: Calendar, what: str, warn: Warn) -> None:
    """Warns of rows that are spaced as resample("4h") labels its intervals, which is by their start."""
    stamps = read_stamps(index, what)
    if stamps is None or stamps.until is not None or len(index) < PATTERN:
        return
    if calendar.daily or calendar.times is None:
        return
    step = int(np.gcd.reduce(np.append(stamps.wall, DAY)))
    if np.median(np.diff(calendar.times)) < step < DAY and np.median(np.diff(stamps.wall)) == step:
        warn(f"{what}: the rows come every {step / HOUR:g} h, and each is traded at its own time. If its "
             'weights use the prices until the next, as after resample, this is look-ahead, and '
             'label="right" with closed="right" mends it; if not, say period="none"')
