"""Backtests, and their results."""

from __future__ import annotations

import html
import pathlib
from typing import Any, Mapping

import numpy as np
import pandas as pd

from ._errors import BallastError, some
from ._frame import Floats, Frame, Integers
from ._job import Job
from ._read import Path, index_of
from ._records import records
from ._request import Prices, prepare
from ._specs import Options, Period
from ._strategies import Strategies, by_name

# Up to this many weights are fetched at once, which takes a few milliseconds.
FEW_WEIGHTS = 500_000

RETURNS = "returns.frame"
WEIGHTS = "weights.frame"
REPORT = "report.html"


def backtest(prices: Prices = None, strategies: Strategies | None = None, *,
             data: Mapping[str, pd.DataFrame | pd.Series] | None = None, blank: str | None = None,
             period: Period = None, check_look_ahead: bool = True, report: Path | None = None,
             strict: bool = False, **settings: Any) -> Backtest:
    """Replays prices through strategies, and compares them.

    prices is a DataFrame with a row for each time and a column for each asset, or a file's path.

    strategies is one strategy, a list, or a dict by name. A strategy is a name such as "hrp", a DataFrame of
    weights, or a function from the prices to one. A row is traded at its own bar's close, and what it leaves
    of 1 is cash. There are no short positions.

    data holds further tables, which a function receives under its parameters of the same names.
    blank says whether a row of NaN means "cash", as it does by default, or "hold".
    period, such as "month", says that each date of the weights stands for such a period, and so for its end.
    A dict gives each strategy its own.
    check_look_ahead runs each function again on shorter histories, and may raise LookAheadError.
    report is a file to write the HTML report to, and strict makes each warning an error.

    The other settings are the flags of `ballast backtest`, such as fee=0.001, start="2010" or luck=True.
    """
    named = {} if strategies is None else by_name(strategies)
    whole = settings.get("assets") is None and "index:" not in str(settings.get("benchmark"))
    job = Job("backtest", strict=strict, keeps=True)
    with job.open():
        options = Options(data, blank, period, check_look_ahead)
        specs = prepare(job, prices, named, settings, options)
        job.arguments += [f"--strategy={specs.spec(name, strategy)}" for name, strategy in named.items()]
        outputs = [RETURNS]
        few = job.market is not None and job.market.table.size * max(len(named), 1) <= FEW_WEIGHTS
        if few or not job.sealed:
            outputs.append(WEIGHTS)
        if report is not None or not job.sealed:
            outputs.append(REPORT)
        result = Backtest(job, list(named), outputs, whole=whole)
    if report is not None:
        result.save_report(report)
    return result


class Backtest:
    """The result of backtest.

    summary has a row for each strategy, and the metrics as columns.
    returns has a column for each strategy, and a row for each round, labelled with its end.
    benchmark has the benchmark's returns, and luck has the assessments if luck=True was given.
    warnings and notes are lists of sentences, and details is the command's JSON.
    """

    def __init__(self, job: Job, names: list[Any], outputs: list[str], whole: bool) -> None:
        self._job = job
        self.details: dict[str, Any] = job.run(*outputs)
        self.warnings: list[str] = job.warnings
        self.notes: list[str] = job.notes
        results = self.details["results"]
        self._names = pd.Index(names or [result["strategy"] for result in results], tupleize_cols=False)
        self._assets = self._label_assets(whole)
        self.summary: pd.DataFrame = records(results, self._names.rename("strategy"))
        self.luck: pd.DataFrame | None = self._assessments()

        frame = Frame.read(job.path(RETURNS))
        rounds = self._labels(frame.times, len(frame.values))
        self._rounds = rounds.copy()
        self._returns = frame.values.copy()
        self._last_weights = [None if result.get("emptied") else list(result["final_weights"])
                              for result in results]
        self.returns: pd.DataFrame = pd.DataFrame(frame.values[:, :len(results)], rounds, self._names)
        self.benchmark: pd.Series = pd.Series(frame.values[:, -1], rounds,
                                              name=self.details["benchmark"]["strategy"])
        self._weights = self._read_weights() if WEIGHTS in outputs else None
        self._report = self._read_report() if REPORT in outputs else None

    @property
    def weights(self) -> dict[Any, pd.DataFrame]:
        """For each strategy, the weights after each bar's trade. What a row leaves of 1 is cash."""
        if self._weights is None:
            with self._job.open():
                self._run_again(WEIGHTS)
                self._weights = self._read_weights()
        return self._weights

    @property
    def report(self) -> str:
        """The report, as a self-contained HTML page."""
        if self._report is None:
            with self._job.open():
                self._run_again(REPORT)
                self._report = self._read_report()
        return self._report

    def save_report(self, path: Path) -> None:
        pathlib.Path(path).expanduser().write_text(self.report, encoding="utf-8")

    def __repr__(self) -> str:
        shown = ["wealth", "cagr", "volatility", "sharpe", "sharpe_se", "max_drawdown", "turnover"]
        lines = [self.summary[shown].to_string(float_format="{:.3f}".format, index_names=False)]
        if self.luck is not None:
            lines += ["", *self.luck["verdict"]]
        return "\n".join(lines + [f"Warning: {warning}" for warning in self.warnings])

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles apart from the notebook's. Without a base of its own, its links
        # to sections would lead to the notebook's address.
        page = self.report.replace("<head>", '<head><base href="about:srcdoc">', 1)
        return (f'<iframe srcdoc="{html.escape(page)}" title="Ballast report" '
                'style="width: 100%; height: 900px; border: 0"></iframe>')

    def _run_again(self, output: str) -> None:
        """Runs the command on the inputs that the job has kept. No function of the user's is called."""
        self._job.run(RETURNS, output)
        if not np.array_equal(Frame.read(self._job.path(RETURNS)).values, self._returns, equal_nan=True):
            raise BallastError("the command no longer gives this result; run the backtest again")

    def _label_assets(self, whole: bool) -> pd.Index:
        names = self.details["data"]["names"]
        market = self._job.market
        if market is None:
            return pd.Index(names)
        positions = {name: i for i, name in enumerate(market.labels)}
        read = set(names)
        missing = [label for name, label in market.labels.items() if name not in read]
        if whole and missing:
            self._job.warn(f"prices: no asset was read from {some(missing)}")
        return market.table.columns[[positions[name] for name in names]]

    def _assessments(self) -> pd.DataFrame | None:
        assessments = self.details.get("luck")
        if not assessments:
            return None
        names = dict(zip([result["strategy"] for result in self.details["results"]], self._names))
        index = [names.get(each["strategy"], each["strategy"]) for each in assessments]
        return records(assessments, pd.Index(index, name="strategy", tupleize_cols=False))

    def _labels(self, times: Integers | None, rows: int) -> pd.Index:
        market = self._job.market
        if market is not None:
            return market.calendar.labels(times, rows)
        return index_of(times, rows) if times is not None else pd.RangeIndex(1, rows + 1)

    def _read_report(self) -> str:
        return self._job.wording.html(self._job.path(REPORT).read_text(encoding="utf-8"))

    def _read_weights(self) -> dict[Any, pd.DataFrame]:
        frame = Frame.read(self._job.path(WEIGHTS))
        several = len(self._names) > 1
        weights = {}
        for i, name in enumerate(self._names):
            rows = np.flatnonzero(frame.values[:, 0] == i) if several else np.arange(len(frame.values))
            values = frame.values[rows, int(several):][:, :len(self._assets)]
            last = self._last_weights[i]
            if last is not None and len(values) == len(self._rounds):  # the last bar opens no round
                values = np.vstack([values, last[:len(self._assets)]])
            weights[name] = self._label_weights(values, None if frame.times is None else frame.times[:1])
        return weights

    def _label_weights(self, values: Floats, opening: Integers | None) -> pd.DataFrame:
        """Each row but the opening is at the end of a round. Returns have no row for the opening."""
        market = self._job.market
        if market is None:
            first = pd.RangeIndex(1) if opening is None else index_of(opening, 1)
            if opening is not None and first.tz != self._rounds.tz:
                first = first.tz_localize(self._rounds.tz)
        elif opening is None or market.calendar.times is None:
            first = market.table.index[:-len(self._rounds)][-1:]
        else:
            first = market.table.index[market.calendar.times == opening[0]]
        values = values[1 - len(first):]
        index = first.append(self._rounds)[:len(values)]
        return pd.DataFrame(values, index, self._assets, copy=False)
