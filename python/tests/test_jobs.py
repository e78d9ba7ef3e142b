"""Settings, results, and what becomes of the command's words, files and process."""

from __future__ import annotations

import datetime
import os
import pickle
import signal
import sys
import tempfile
import threading
import time
import unittest
import warnings
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

import ballast

from .support import Case, formula, market, trend


class Settings(Case):
    def test_a_function_beside_a_name(self) -> None:
        prices = market(900)
        result = ballast.backtest(prices, {"mine": trend, "hrp": "hrp"}, fee=0.001, start="2022", luck=True)
        self.assertEqual(list(result.summary.index), ["mine", "hrp"])
        self.assertEqual(result.weights["mine"].index[0], pd.Timestamp("2022-01-03"))
        np.testing.assert_allclose((1 + result.returns).prod(), result.summary["wealth"])
        assert result.luck is not None
        self.assertIn("mine", result.luck.loc["mine", "verdict"])
        self.assertNotIn("ballast-", repr(result) + repr(result.details))

    def test_times_of_each_type(self) -> None:
        want = self.returns(self.prices.truncate("2020-03-01", "2020-06-30"), "ucrp")
        for first in ("2020-03", "2020-03-01", datetime.date(2020, 3, 1), pd.Timestamp("2020-03-01"),
                      pd.Period("2020-03"), np.datetime64("2020-03-01")):
            self.assert_same(self.returns(self.prices, "ucrp", from_=first, to="2020Q2"), want)
        self.assertEqual(self.returns(self.prices, "ucrp", to=2020).index[-1], pd.Timestamp("2020-12-31"))
        with self.refuses("is no time"):
            self.returns(self.prices, "ucrp", start="01/02/2020")

    def test_lists_dicts_and_switches(self) -> None:
        result = ballast.backtest(self.prices, "ucrp", assets=["C", "A"], fee={"A": 1e-5, None: "20bp"},
                                  with_cash=np.bool_(True), ledger=False, band=None, delay=np.int64(1))
        self.assertEqual(list(result.weights["ucrp"].columns), ["C", "A"])
        np.testing.assert_allclose(result.weights["ucrp"].iloc[0], 1 / 3)
        self.assertEqual(result.details["rules"]["fees"][:2], [0.002, 1e-5])
        self.assertEqual(result.details["rules"]["delay"], 1)
        with self.refuses("fee= takes no list"):
            ballast.backtest(self.prices, "ucrp", fee=[0, 0.01])

    def test_series_of_money_and_rates(self) -> None:
        deposits = pd.Series([500.25, -100], pd.to_datetime(["2020-02-03", "2020-06-01"]))
        result = ballast.backtest(self.prices, "ucrp", deposit=deposits, holdings={"A": 10, "cash": 5})
        self.assertEqual(result.summary["deposited"].iloc[0], 400.25)
        self.assertEqual(list(result.weights["ucrp"].index), list(self.prices.index))
        rates = pd.Series(0.02, self.prices.index)
        self.assert_same(self.returns(self.prices, trend, cash_rate=rates),
                         self.returns(self.prices, trend, cash_rate=0.02))

    def test_benchmarks(self) -> None:
        index = market(seed=5)["A"].rename("S&P 500")
        result = ballast.backtest(self.prices, "ucrp", benchmark=index, fee=0)
        self.assert_same(result.benchmark, index.pct_change().iloc[1:])
        self.assertEqual(result.benchmark.name, "S&P 500")
        self.assertEqual(list(result.weights["ucrp"].columns), list("ABC"))
        result = ballast.backtest(self.prices, "ucrp", benchmark="B", fee=0)
        self.assert_same(result.benchmark, self.prices["B"].pct_change().iloc[1:])
        result = ballast.backtest(self.prices, "ucrp", benchmark=trend, fee=0)
        self.assert_same(result.benchmark, formula(trend(self.prices), self.prices))

    def test_a_misspelt_setting(self) -> None:
        with self.assertRaisesRegex(TypeError, "unknown setting max_wieght; did you mean max_weight"):
            ballast.backtest(self.prices, "ucrp", max_wieght=0.5)
        with self.refuses("data="):
            ballast.backtest(self.prices, "ucrp", volume=self.prices)

    def test_the_environment_changes_nothing(self) -> None:
        want = ballast.backtest(self.prices, "ucrp").summary
        config = self.folder / "ballast.toml"
        config.write_text("delay = 3\nslippage = 0.01\n")
        with mock.patch.dict(os.environ, BALLAST_FEE="1%", BALLAST_CONFIG=str(config)):
            pd.testing.assert_frame_equal(ballast.backtest(self.prices, "ucrp").summary, want)

    def test_blends(self) -> None:
        members = {"function": trend, "table": trend(self.prices, 9), "fixed": "crp:A=0.6,B=0.4"}
        result = ballast.backtest(self.prices, {"mix": ballast.blend(members, every=10)})
        self.assertEqual(result.details["results"][0]["strategy"],
                         "ones-ogp-blend:every=10,members=function+table+crp:A=0.6;B=0.4")
        tables = ballast.blend({**members, "function": trend(self.prices)}, every=10)
        self.assert_same(ballast.backtest(self.prices, tables).returns, result.returns)
        with self.assertRaises(ballast.LookAheadError):
            ballast.backtest(self.prices, ballast.blend(["ucrp", lambda prices: trend(prices).shift(-1)]))


class Results(Case):
    def test_warnings_point_at_the_caller_each_time(self) -> None:
        self.prices.iloc[:100, 1] = np.nan
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("default")
            for _ in range(2):
                result = ballast.backtest(self.prices, {"mine": pd.Series({"A": 0.5, "B": 0.5})}, fee=0)
        self.assertEqual([str(each.message) for each in caught], 2 * result.warnings)
        self.assertEqual({each.filename for each in caught}, {__file__})
        self.assertRegex(result.warnings[0], "^mine: .*no price")
        self.assert_same(result.returns["mine"], formula(0.5 + 0 * market()[["A", "B"]], self.prices))
        with self.refuses('(?s)strict.*from_="2020-05-20"'):
            ballast.backtest(self.prices, "crp:A=0.5,B=0.5", strict=True)

    def test_late_weights_are_those_of_the_result(self) -> None:
        weights = trend(self.prices)
        want = weights.copy()
        with mock.patch("ballast._backtest.FEW_WEIGHTS", 0):
            result = ballast.backtest(self.prices, weights)
        self.prices.iloc[:, :] = 1
        weights.iloc[:, :] = 0
        result.returns.iloc[:, :] = 0
        self.assert_same(pickle.loads(pickle.dumps(result)).weights["weights"], want)

    def test_a_result_outlives_its_file(self) -> None:
        path = self.folder / "prices.csv"
        self.prices.to_csv(path)
        result = ballast.backtest(path, [trend, "ucrp"], fee=0, to="2020-09")
        plain = ballast.backtest(path, "ucrp", fee=0, to="2020-09")
        path.unlink()
        self.assert_same(result.weights["trend"], trend(self.prices).truncate(after="2020-09-30"))
        self.assert_same(plain.weights["ucrp"], result.weights["ucrp"])
        self.assertIn("trend", result.report)

    def test_the_report(self) -> None:
        path = self.folder / "report.html"
        result = ballast.backtest(self.prices, {"my <rule>": trend}, report=path)
        self.assertEqual(path.read_text(encoding="utf-8"), result.report)
        self.assertIn('"label":"Strategy","text":"my ‹rule›"', result.report)
        self.assertNotIn(".frame", result.report)
        self.assertIn("<iframe srcdoc=", ballast.backtest(self.prices, "ucrp")._repr_html_())

    def test_read(self) -> None:
        path = self.folder / "export.csv"
        path.write_text("Datum;A;B\n15.01.2024;100,5;20\n16.01.2024;101;21\n17.01.2024;99;\n")
        want = pd.DataFrame({"A": [100.5, 101, 99], "B": [20, 21, np.nan]},
                            pd.date_range("2024-01-15", periods=3))
        self.assert_same(ballast.read(path), want)
        self.assertEqual(list(ballast.read(path, assets=["B"]).columns), ["B"])
        returns = self.prices.pct_change().iloc[1:]
        (100 * returns).to_csv(path)
        self.assert_same(ballast.read(path, input="percent"), returns)
        with self.refuses("nothing.csv"):
            ballast.read(self.folder / "nothing.csv")

    def test_advice(self) -> None:
        today = pd.Timestamp.today().normalize()
        prices = pd.DataFrame({"A, Inc": [98.0, 99, 101, 100], 7: [49.0, 51, 52, 50]},
                              pd.date_range(end=today, periods=4))
        target = pd.Series({"A, Inc": 0.25, 7: 0.75})
        for strategy in (target, pd.DataFrame([target], prices.index[1:2])):
            advice = ballast.advise(prices, strategy, holdings={"A, Inc": 8}, cash=200, fee=0)
            self.assertEqual(advice.orders[["asset", "side", "quantity"]].to_numpy().tolist(),
                             [["A, Inc", "sell", 5.5], [7, "buy", 15]])
            self.assertEqual(advice.weights.loc[7, "target"], 0.75)
        with self.warns("not yet due"):
            later = pd.DataFrame([target, target], [today, today + pd.Timedelta(days=9)])
            ballast.advise(prices, later, cash=200)


class Sweeps(Case):
    def test_each_point_of_a_function_is_a_trial(self) -> None:
        with mock.patch.dict(os.environ, JOB_COMPLETION_INDEX="1"):
            result = ballast.sweep(self.prices, [trend, "olmar:window=3,5"], {"window": range(5, 30, 5)},
                                   fee=[0, 0.001])
        self.assertEqual(result.details["trials"], 14)
        self.assertEqual(list(result.summary["candidates"]), [7, 7])
        self.assertEqual(result.trials.index[0], result.summary["winner"][0])
        trial = result.trials[result.trials["fee"] == 0].loc["trend(window=10)"]
        self.assertEqual(trial["window"], 10)
        self.assertAlmostEqual(trial["wealth"], (1 + formula(trend(self.prices, 10), self.prices)).prod())
        self.assertNotIn("ballast-", repr(result) + result._repr_html_())

    def test_more_trials_deflate_more(self) -> None:
        few = ballast.sweep(self.prices, trend, {"window": [5, 20]})
        many = ballast.sweep(self.prices, trend, {"window": range(5, 21)})
        self.assertGreater(many.summary["luck_sharpe"][0], few.summary["luck_sharpe"][0])
        self.assertIn(f"trend(window={many.best['window']})", many.verdict)

    def test_the_walk_forward_of_one_candidate_is_its_returns(self) -> None:
        returns = ballast.sweep(self.prices, trend, fee=0).returns["walk-forward"]
        self.assert_same(returns, formula(trend(self.prices), self.prices).loc[returns.index[0]:])

    def test_parameters_of_a_name(self) -> None:
        result = ballast.sweep(self.prices, "olmar", {"window": [3, 5], "eps": [10]})
        self.assertEqual(sorted(result.trials["window"]), [3, 5])
        with self.refuses("no function takes 'widow'"):
            ballast.sweep(self.prices, trend, {"widow": [3]})

    def test_parameters_of_a_blends_member(self) -> None:
        result = ballast.sweep(self.prices, ballast.blend([trend, "ucrp"]), {"window": [5, 10]})
        self.assertIn(f"trend(window={result.best['window']})", result.verdict)
        alone = ballast.backtest(self.prices, "ones-ogp-blend", member=[trend, "ucrp"])
        self.assertEqual(result.trials.loc["blend(window=5)", "wealth"], alone.summary["wealth"].iloc[0])

    def test_each_point_is_checked(self) -> None:
        with self.assertRaisesRegex(ballast.LookAheadError, "lag=-1"):
            ballast.sweep(self.prices, lambda prices, lag: trend(prices).shift(lag), {"lag": [1, 0, -1]})


class Cleanliness(Case):
    def setUp(self) -> None:
        super().setUp()
        self.scratch = self.folder / "a b"
        self.scratch.mkdir()
        self.enter(mock.patch.object(tempfile, "tempdir", str(self.scratch)))

    def test_no_file_is_left(self) -> None:
        result = ballast.backtest(self.prices, trend)
        self.assertNotIn(".frame", result.report)
        with self.refuses("unknown strategy"):
            ballast.backtest(self.prices, "nothing")
        self.assertEqual(list(self.scratch.iterdir()), [])

    @unittest.skipIf(os.name == "nt", "sends a signal")
    def test_ctrl_c_stops_the_command(self) -> None:
        mark = self.folder / "pids"
        program = self.folder / "stuck.py"
        program.write_text("import os, sys, time\n"
                           "with open(sys.argv[1] + '~', 'w') as file: print(os.getppid(), file=file)\n"
                           "os.rename(sys.argv[1] + '~', sys.argv[1])\n"
                           "sys.stdin.read()\n")

        def interrupt() -> None:
            for _ in range(3000):
                if mark.exists():
                    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
                    return
                time.sleep(0.01)

        before: Any = signal.signal(signal.SIGINT, signal.default_int_handler)
        self.addCleanup(signal.signal, signal.SIGINT, before)
        threading.Thread(target=interrupt, daemon=True).start()
        with self.assertRaises(KeyboardInterrupt):
            ballast.backtest(self.prices, f'external:command="{sys.executable}" "{program}" "{mark}"')
        with self.assertRaises(ProcessLookupError):
            os.kill(int(mark.read_text()), 0)
        self.assertEqual(list(self.scratch.iterdir()), [])


class Costs(Case):
    def test_a_fee_that_may_be_in_percent_is_warned_of(self) -> None:
        with self.warns("fee=0.1 is 10% of each trade"):
            ballast.backtest(self.prices, "ucrp", fee=0.1)


class SettingsThatMeet(Case):
    def test_one_strategys_period_hides_no_doubt_about_anothers_dates(self) -> None:
        prices = market(700)
        monthly = trend(prices.resample("MS").last(), 3)
        quarterly = trend(prices.resample("QS").last(), 2)
        for doubt in ("every row is dated the first of a month", "it has several rows to a quarter"):
            with self.warns("^m: " + doubt):
                ballast.backtest(prices, {"m": monthly, "q": quarterly}, period="quarter")
        with self.warns("^q: every row is dated the first of a quarter"):
            ballast.backtest(prices, {"m": monthly, "q": quarterly}, period="month")
        with self.warns("in the middle of a month"):
            ballast.backtest(prices, lambda p: trend(p).iloc[10::30], period="month")
        both = ballast.backtest(prices, {"m": monthly, "q": quarterly}, fee=0,
                                period={"m": "month", "q": "quarter"})
        self.assert_same(both.returns["m"], self.returns(prices, monthly.to_period("M")))
        self.assert_same(both.returns["q"], self.returns(prices, quarterly.to_period("Q")))

    def test_labels_of_a_resample_are_doubted(self) -> None:
        hours = market(index=pd.date_range("2024-01-01", periods=400, freq=pd.offsets.Hour()))
        with self.warns("come every 4 h"):
            ballast.backtest(hours, trend(hours.resample(pd.offsets.Hour(4)).last()))
        with self.warns("labelled with a midnight"):
            daily = self.returns(hours, lambda p: trend(p.resample("D").last(), 2))
        self.assert_same(daily, self.returns(hours, trend(hours.resample("D").last(), 2), period="day"))
        with self.warns(r"data\['macro'\]: every row is dated the first of a month"):
            ballast.backtest(self.prices, lambda p, macro: trend(p),
                             data={"macro": self.prices.resample("MS").last()})

    def test_a_function_sees_the_prices_that_are_used(self) -> None:
        later = self.prices[self.prices.index >= "2020-06"]
        cut = later[["A", "B"]]
        result = ballast.backtest(self.prices, {"mine": trend}, assets=["A", "B"], from_="2020-06",
                                  benchmark="C", fee=0)
        self.assert_same(result.returns["mine"], formula(trend(cut), cut))
        self.assert_same(result.benchmark, later["C"].pct_change().iloc[1:])
        with self.refuses("resample them in pandas"):
            ballast.backtest(self.prices, trend, interval="1w")

    def test_a_benchmark_may_name_a_strategy_of_the_run(self) -> None:
        result = ballast.backtest(self.prices, {"equal": "ucrp", "trend": trend}, benchmark="trend",
                                  luck=True)
        self.assert_same(result.benchmark, result.returns["trend"])
        assert result.luck is not None
        self.assertNotIn("trend", result.luck.index)

    def test_levels_are_a_benchmark_for_returns_too(self) -> None:
        returns = self.prices.pct_change().iloc[1:]
        for index in (self.prices["A"], returns["A"]):
            result = ballast.backtest(returns, "ucrp", input="returns", benchmark=index)
            self.assert_same(result.benchmark, returns["A"])
        with self.warns('benchmark: it is read as the prices are, with input="log-returns"'):
            ballast.backtest(returns, "ucrp", input="log-returns", benchmark=returns["A"])

    def test_a_months_row_waits_for_the_months_end_on_coarse_bars(self) -> None:
        prices = market(600)
        monthly = trend(prices.groupby(prices.index.to_period("M")).last(), 3).iloc[:-2]
        monthly.to_csv(self.folder / "w.csv")
        for bars in (prices.iloc[2::5], prices.iloc[4::5], prices.iloc[10::21]):
            self.assert_same(self.returns(bars, monthly),
                             self.returns(bars, f"weights:file={self.folder / 'w.csv'}"))
        firsts = prices.resample("MS").first()
        with self.warns("dated at the starts of months"):
            late = self.returns(firsts, monthly)
        want = formula(monthly.to_timestamp().shift(freq="MS").reindex(firsts.index), firsts)
        self.assert_same(late.iloc[:20], want.iloc[:20])

    def test_a_setting_that_is_also_a_parameter_is_warned_of(self) -> None:
        for strategy in (trend, "olmar"):
            with self.warns("window= is a setting of the run"):
                ballast.backtest(self.prices, strategy, window=20)
        with self.warns("keep changing sign"):
            ballast.backtest(self.prices, "ucrp", cash_rate=self.prices["A"].pct_change().fillna(0) / 10)

    def test_weights_that_stop_early_are_warned_of(self) -> None:
        with self.warns("its last row is of 2020-05-19, so the weights drift"):
            ballast.backtest(self.prices, trend(self.prices).iloc[:100])

    def test_stacked_weights_are_a_long_table(self) -> None:
        weights = trend(self.prices)
        for stacked in (weights.stack(), lambda p: trend(p).stack()):
            self.assert_same(self.returns(self.prices, stacked), formula(weights, self.prices))
