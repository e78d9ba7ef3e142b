"""Times the package beside the command alone, on random walks of 500 assets and 6,300 days.

Run it as `python3 python/benchmark.py`. It builds the command from this source tree.
"""

from __future__ import annotations

import os
import statistics
import subprocess
import tempfile
import time
import warnings
from pathlib import Path
from typing import Callable

import numpy as np
import pandas as pd

import ballast

ASSETS = 500
DAYS = 6300
REPEATS = 7


def rule(prices: pd.DataFrame) -> pd.DataFrame:
    return (prices > prices.rolling(200).mean()) / prices.shape[1]


def clocks() -> tuple[float, float]:
    """Returns the wall clock, and the processor time of this process and its children."""
    return time.perf_counter(), sum(os.times()[:4])


def main(folder: Path) -> None:
    subprocess.run(["go", "build", "-o", folder, "./cmd/ballast"], cwd=Path(__file__).resolve().parents[1],
                   check=True)
    os.environ["PATH"] = f"{folder}{os.pathsep}{os.environ['PATH']}"
    steps = np.random.default_rng(1).normal(0.0003, 0.01, (DAYS, ASSETS))
    prices = pd.DataFrame(np.asfortranarray(100 * np.exp(steps.cumsum(axis=0))).round(4),
                          pd.bdate_range("2000-01-03", periods=DAYS), [f"S{i}" for i in range(ASSETS)])
    prices.to_csv(folder / "prices.csv", index_label="date")
    weights = rule(prices)

    cases: dict[str, Callable[[], object]] = {
        "the command on a CSV file, -s ucrp": lambda: subprocess.run(
            ["ballast", "backtest", folder / "prices.csv", "-s", "ucrp"], capture_output=True, check=True),
        'backtest(prices, "ucrp").returns': lambda: ballast.backtest(prices, "ucrp").returns,
        'backtest(prices, "ucrp").weights': lambda: ballast.backtest(prices, "ucrp").weights,
        "backtest(prices, weights).returns": lambda: ballast.backtest(prices, weights).returns,
        "backtest(prices, rule).returns, checked": lambda: ballast.backtest(prices, rule).returns,
    }
    spent: dict[str, list[tuple[float, float]]] = {name: [] for name in cases}
    for _ in range(REPEATS):  # in turns, so that a busy spell slows all alike
        for name, case in cases.items():
            before = clocks()
            case()
            after = clocks()
            spent[name].append((after[0] - before[0], after[1] - before[1]))
    medians = [[statistics.median(clock) for clock in zip(*runs)] for runs in spent.values()]
    table = pd.DataFrame(medians, list(spent), ["seconds", "processor seconds"])
    print(table.join((table / table.iloc[0]).add_suffix(", ratio")).round(2).to_string())


if __name__ == "__main__":
    warnings.simplefilter("ignore", ballast.BallastWarning)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
