"""Translates between the user's labels of rows and the times that the command sees."""

from __future__ import annotations

import datetime
from typing import Any

import numpy as np
import pandas as pd

from ._errors import BallastError, Warn
from ._frame import Integers
from ._stamps import DAY, HOUR, INSTANT, PERIODS, Stamps, datetimes, read_stamps, spell

# Hardly any stock exchange closes later in its own day.
LATEST_CLOSE = 17 * HOUR + HOUR // 2

LONGEST_HOLIDAY = 5  # in trading days
SHORTEST_MONTH = 28 * DAY


class Calendar:
    """The bars of the prices. The command sees daily bars by their local date, and finer ones in UTC."""

    def __init__(self, index: pd.Index, stamps: Stamps | None) -> None:
        self.index = index
        self.times: Integers | None = None
        self.daily = False
        self.stamps = stamps
        if stamps is None:
            return
        if stamps.until is not None:  # a period stands for its end: its last day, or its closing time
            whole_days = not (stamps.until % DAY).any() and stamps.midnights
            stamps = Stamps(stamps.until - DAY if whole_days else stamps.until)
            self.stamps = stamps
        dates = stamps.wall // DAY * DAY
        self.daily = bool((np.diff(dates) > 0).all())
        self.times = dates if self.daily else stamps.instants

    def bars(self, index: pd.Index, what: str, warn: Warn, *, own_bars: bool = False) -> Integers:
        """Returns for each label the first bar at which its row is known, or the number of bars if none.

        Among finer bars, midnights stand for whole days, unless own_bars is set and each is a bar's label.
        """
        if index.dtype == self.index.dtype and index.equals(self.index[:len(index)]):
            return np.arange(len(index), dtype=np.int64)
        if self.stamps is None:
            return self._undated_bars(index, what)
        rows = read_stamps(index, what)
        if rows is None:
            raise BallastError(f"{what}: the rows have no dates, and the prices have; give them an index "
                               "of dates, such as prices.index")
        if rows.until is not None:
            self._doubt_month_starts(rows, what, warn)
            return self._period_bars(rows.wall, rows.until)
        comparable = (rows.utc is None) == (self.stamps.utc is None)
        exact = comparable and bool(np.isin(rows.instants, self.stamps.instants).all())
        if rows.midnights and not (exact and (self.daily or own_bars or len(index) == 1)):
            if exact:
                warn(f"{what}: each row is labelled with a midnight, which is taken for the end of that "
                     'day; period="day" confirms that, and period="none" trades at midnight')
            return self._period_bars(rows.wall, rows.wall + DAY)
        if self.daily and self.stamps.midnights and not exact:
            return self._date_bars(rows, index, what, warn)
        if comparable:
            return self.stamps.instants.searchsorted(rows.instants)
        raise BallastError(f"{what}: of these times and those of the prices only one has a zone; "
                           "give the other its zone with tz_localize")

    def plain_dates(self, index: pd.Index) -> Integers | None:
        """Returns the labels as the command would see them in a file, if they are dates among daily bars."""
        if not self.daily or self.stamps is None or not self.stamps.midnights:
            return None
        rows = None if index.equals(self.index[:len(index)]) else read_stamps(index, "")
        if rows is None or not rows.midnights:
            return None
        return rows.wall if rows.until is None or (rows.until - rows.wall == DAY).all() else None

    def _undated_bars(self, index: pd.Index, what: str) -> Integers:
        labels = np.asarray(index)
        if labels.dtype.kind not in "iuf":
            raise BallastError(f"{what}: the rows have dates, and the prices have none")
        return np.asarray(np.asarray(self.index).searchsorted(labels))

    def _period_bars(self, starts: Integers, ends: Integers) -> Integers:
        """Finds the bar that ends each period, or else the first after it."""
        assert self.stamps is not None
        wall = np.maximum.accumulate(self.stamps.wall)  # a clock goes back in autumn
        first = wall.searchsorted(starts)
        after = wall.searchsorted(ends)
        if (ends - starts < DAY).any():  # the bar at an hour's end is the one that closes it
            return after
        bars = np.maximum(first, after - 1)
        if self.daily and len(wall) > 1:
            bars = np.where(self._ends(np.minimum(bars, len(wall) - 1), starts, ends), bars, after)
        return np.where(ends > self._next_day(), len(wall), bars)

    def _ends(self, bars: Integers, starts: Integers, ends: Integers) -> Any:
        """Tells whether the market stopped with each bar until its period's end, as the command does."""
        assert self.times is not None
        days = (self.times // DAY).astype("datetime64[D]")
        week = "1111100" if np.is_busday(days).all() else "1111111"
        missed = np.busday_count(days[bars] + 1, (ends // DAY).astype("datetime64[D]"), weekmask=week)
        spacing = np.median(np.diff(self.times))
        if spacing < 1.5 * DAY:
            return missed <= LONGEST_HOLIDAY
        # A bar as long as the period may miss its last day, such as Good Friday.
        return missed <= (spacing >= np.minimum(ends - starts, SHORTEST_MONTH))

    def _doubt_month_starts(self, rows: Stamps, what: str, warn: Warn) -> None:
        if self.times is None or len(self.times) < 2 or rows.until is None:
            return
        monthly = np.median(np.diff(self.times)) >= SHORTEST_MONTH and (rows.until - rows.wall > DAY).all()
        if monthly and (datetimes(self.times[1:]).day <= LONGEST_HOLIDAY).all():
            warn(f"{what}: the prices are dated at the starts of months, so a period's row waits for the "
                 'bar after it; if each has its month\'s last prices, say so with prices.to_period("M")')

    def _next_day(self) -> float:
        """Returns when a daily calendar's next bar is due. A period that ends later is unfinished."""
        assert self.times is not None
        if not self.daily or len(self.times) < 2 or np.median(np.diff(self.times)) > DAY:
            return np.inf
        weekdays = (self.times // DAY + 3) % 7
        rests = weekdays[-1] == 4 and (weekdays < 5).all()
        return float(self.times[-1] + (3 if rests else 1) * DAY)

    def _date_bars(self, rows: Stamps, index: pd.Index, what: str, warn: Warn) -> Integers:
        """Places rows that have a time of day among bars that have only a date."""
        assert self.stamps is not None
        wall = rows.wall
        if rows.utc is not None and self.stamps.zone is not None:
            there = datetimes(rows.utc).tz_localize("UTC").tz_convert(self.stamps.zone)
            local = read_stamps(there, what)
            assert local is not None
            wall = np.maximum(wall, local.wall)
        # UTC is no exchange's clock: 15:00 may be the midnight that begins Tokyo's next day.
        sundays = (wall // DAY + 3) % 7 == 6
        doubtful = (wall % DAY > LATEST_CLOSE) | sundays & ~np.isin(wall // DAY * DAY, self.stamps.wall)
        if doubtful.any():
            warn(f"{what}: the prices have only dates, so each row trades at its date's close, which for "
                 f"{spell(index[int(doubtful.argmax())])} may come before it; convert the index to the "
                 "exchange's zone, or give it the dates on which to trade")
        return self.stamps.wall.searchsorted(wall // DAY * DAY)

    def labels(self, times: Integers | None, rows: int) -> pd.Index:
        """Returns the user's labels for the command's times, or without times for the last rows."""
        if times is None or self.times is None:
            return self.index[len(self.index) - rows:]
        bars = np.minimum(self.times.searchsorted(times), len(self.times) - 1)
        if (self.times[bars] != times).any():
            raise BallastError("the command moved the prices' dates, so its results have no labels; "
                               "mend the index in pandas, and leave out timezone= and repair=")
        return self.index[bars]

    def bound(self, value: Any, *, end: bool) -> str:
        """Spells a bound such as start or to, which the user means in the prices' own zone."""
        zone = None if self.stamps is None else self.stamps.zone
        if isinstance(value, (int, np.integer)) or type(value) is datetime.date:
            value = str(value)
        if isinstance(value, str) and any(pattern.fullmatch(value) for pattern in PERIODS.values()):
            value = pd.Period(value)
        if isinstance(value, str) and not INSTANT.fullmatch(value):
            raise ValueError("it may read in two ways")
        if isinstance(value, pd.Period):
            value = value.end_time.floor("s") if end else value.start_time
        time = pd.Timestamp(value)
        if self.daily:
            if time.tz is not None and zone is not None and time != time.normalize():
                time = time.tz_convert(zone)
            return str(time.date())
        if time.tz is None:
            time = time.tz_localize(zone or "UTC", ambiguous=not end, nonexistent="shift_forward")
        return str(time.tz_convert(None).isoformat()) + "Z"
