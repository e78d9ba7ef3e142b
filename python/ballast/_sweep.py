"""Sweeps, and their results."""

from __future__ import annotations

import html
import itertools
import json
import pathlib
from dataclasses import dataclass
from typing import Any, Iterable, Iterator, Mapping

import pandas as pd

from ._errors import BallastError, some
from ._frame import Frame
from ._job import Job
from ._read import index_of
from ._records import records
from ._request import Prices, prepare
from ._settings import is_list, spell
from ._specs import Options, Period
from ._strategies import Strategies, Strategy, by_name, takes, titled

RETURNS = "returns.frame"
TRIALS = "out.jsonl"


@dataclass(frozen=True, repr=False, eq=False)
class Sweep:
    """The result of sweep."""

    trials: pd.DataFrame  # a row for each trial, the best first, with its parameters and metrics
    summary: pd.DataFrame  # a row for each fee, with its winner and the statistics of luck
    returns: pd.DataFrame  # of the walk forward, which plays the winner so far, and of the benchmark
    best: dict[str, Any]  # the parameters of the first of the trials
    finding: str  # edge, inconclusive, no_lead or too_short
    verdict: str
    warnings: list[str]
    details: dict[str, Any]  # the command's JSON

    def _top(self) -> pd.DataFrame:
        return self.trials[["fee", "wealth", "sharpe", "max_drawdown", "lead", "lead_sharpe"]].head()

    def __repr__(self) -> str:
        table = self._top().to_string(float_format="{:.3f}".format, index_names=False)
        return "\n".join([table, "", self.verdict, *(f"Warning: {warning}" for warning in self.warnings)])

    def _repr_html_(self) -> str:
        return f"{self._top().to_html()}<p>{html.escape(self.verdict)}</p>"


def sweep(prices: Prices = None, strategies: Strategies | None = None,
          parameters: Mapping[str, Iterable[Any]] | None = None, *,
          data: Mapping[str, pd.DataFrame | pd.Series] | None = None, blank: str | None = None,
          period: Period = None, check_look_ahead: bool = True, strict: bool = False,
          **settings: Any) -> Sweep:
    """Tries many strategies, and tells whether the winner is more than the luckiest.

    parameters lists values by name, as {"window": [20, 60]}. Each function is tried with every combination of
    those that it takes. If no function is given, they are the parameters of the named strategies. A name may
    also have its own, as "olmar:window=3..30". Every trial counts against the winner.

    fee may be a list. The other arguments are those of backtest, and the flags of `ballast sweep`.
    """
    named = {} if strategies is None else by_name(strategies)
    grid = {key: list(values) if is_list(values) or isinstance(values, pd.Series) else [values]
            for key, values in (parameters or {}).items()}
    for_names = all(isinstance(strategy, str) for strategy in named.values()) and bool(named)
    idle = [key for key in grid if not for_names and not any(takes(each, key) for each in named.values())]
    if idle:
        raise BallastError(f"parameters: no function takes {some(idle)}")
    if not all(grid.values()):
        raise BallastError("parameters: a list of values is empty")
    out = settings.get("out")
    outputs = [RETURNS, TRIALS] if out is None else [RETURNS]
    if "shard" in settings or "shards" in settings:
        raise BallastError("a shard has no verdict; use the command `ballast sweep` to spread a sweep")
    settings["shard"] = "1/1"  # else a job of Slurm or Kubernetes would run only its part

    job = Job("sweep", strict=strict)
    with job.open():
        options = Options(data, blank, period, check_look_ahead)
        specs = prepare(job, prices, named, settings, options, lists=("fee",))
        chosen: dict[str, dict[str, Any]] = {}
        for name, strategy in named.items():
            for label, point in points(str(name), strategy, grid, for_names):
                text = label if for_names and grid else specs.spec(label, strategy, point)
                job.arguments.append(f"--strategy={text}")
                chosen[job.spelling(text)] = {"label": label, "point": point}
        details = job.run(*outputs)
        returns = read_returns(job)
        lines = (job.path(TRIALS) if out is None else pathlib.Path(out)).read_text(encoding="utf-8")
        trials = [line for line in map(json.loads, lines.splitlines()) if line["type"] == "trial"]
        trials.sort(key=rank)
        own = [chosen.get(trial["strategy"], {}) for trial in trials]
        trials = job.wording.json(trials)
    if details.get("failed"):
        job.warn(f"{details['failed']} of the trials failed, and are left out: {details['first_failure']}")
    labels = [each.get("label", trial["strategy"]) for each, trial in zip(own, trials)]
    rows = [{**each.get("point", {}), **trial} for each, trial in zip(own, trials)]
    return Sweep(records(rows, pd.Index(labels, name="strategy")), records(list(map(case, details["cases"]))),
                 returns, own[0].get("point", {}), details["finding"], details["verdict"], job.warnings,
                 details)


def read_returns(job: Job) -> pd.DataFrame:
    frame = Frame.read(job.path(RETURNS))
    rows = len(frame.values)
    market = job.market
    index = index_of(frame.times, rows) if market is None else market.calendar.labels(frame.times, rows)
    return pd.DataFrame(frame.values, index, job.wording.json(frame.columns))


def points(name: str, strategy: Strategy, grid: Mapping[str, list[Any]],
           for_names: bool) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yields each trial of a strategy, as its name and its parameters."""
    keys = [key for key in grid if for_names or takes(strategy, key)]
    for values in itertools.product(*(grid[key] for key in keys)):
        point = dict(zip(keys, values))
        if point and isinstance(strategy, str):
            pairs = ",".join(f"{key}={spell(value)}" for key, value in point.items())
            yield f"{strategy}{',' if ':' in strategy else ':'}{pairs}", point
        else:
            yield titled(name, strategy, point), point


def rank(trial: Mapping[str, Any]) -> float:
    """Orders trials as the command does, by the Sharpe ratio of the excess return."""
    ratio = trial.get("lead_sharpe")
    return float("inf") if ratio is None else -float(ratio)


def case(each: Mapping[str, Any]) -> dict[str, Any]:
    winner = each.get("winner") or {}
    figures = ("candidates", "deflated_sharpe", "luck_sharpe", "overfitting_probability")
    return {"fee": each["rules"]["fee"], "winner": winner.get("strategy"), **winner,
            **{key: each.get(key) for key in figures},
            "walk_forward_lead": (each.get("walk_forward") or {}).get("lead")}
