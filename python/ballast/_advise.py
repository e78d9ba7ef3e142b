"""Today's orders."""

from __future__ import annotations

import html
from dataclasses import dataclass
from typing import Any, Mapping

import pandas as pd

from ._errors import BallastError
from ._job import Job
from ._records import records
from ._request import Prices, prepare
from ._specs import Options, Period
from ._strategies import Strategy, own_name

ORDER_COLUMNS = ["asset", "side", "quantity", "price", "value", "fee"]


@dataclass(frozen=True, repr=False, eq=False)
class Advice:
    """The result of advise."""

    orders: pd.DataFrame  # a row for each order, sells first
    weights: pd.DataFrame  # a row for each asset, with the columns before, target and after
    cash: float  # after the orders
    warnings: list[str]
    notes: list[str]
    details: dict[str, Any]  # the command's JSON, in which amounts are exact

    def __repr__(self) -> str:
        orders = self.orders.to_string(index=False) if len(self.orders) else "No orders."
        return "\n".join([orders, *(f"Warning: {warning}" for warning in self.warnings)])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def advise(prices: Prices = None, strategy: Strategy | None = None, *,
           data: Mapping[str, pd.DataFrame | pd.Series] | None = None, blank: str | None = None,
           period: Period = None, check_look_ahead: bool = True, strict: bool = False,
           **settings: Any) -> Advice:
    """Returns the orders that take holdings to a strategy's target at the last bar. Nothing is placed.

    The arguments are those of backtest, and the flags of `ballast advise`, such as
    holdings={"VTI": 120, "BND": 40}, cash=500 or whole_shares=True.
    """
    if isinstance(strategy, (list, tuple, Mapping)):
        raise BallastError("advice follows one strategy; fixed weights are given as a Series by asset")
    job = Job("advise", strict=strict)
    with job.open():
        given = [] if strategy is None else [strategy]
        options = Options(data, blank, period, check_look_ahead, advising=True)
        specs = prepare(job, prices, {own_name(each): each for each in given}, settings, options)
        job.arguments += [f"--strategy={specs.spec(own_name(each), each)}" for each in given]
        details = job.run()
    labels = {} if job.market is None else job.market.labels
    orders = [{**order, "asset": labels.get(order["asset"], order["asset"])} for order in details["orders"]]
    weights = pd.DataFrame({"before": details["weights_before"], "target": details["targets"],
                            "after": details["weights_after"]})
    weights.index = pd.Index([labels.get(name, name) for name in weights.index], tupleize_cols=False)
    return Advice(records(orders) if orders else pd.DataFrame(columns=ORDER_COLUMNS), weights,
                  float(details["cash_after"]), job.warnings, job.notes, details)
