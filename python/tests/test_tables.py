"""Ordinary DataFrames give the right returns on their own labels, or a clear error."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

import ballast

from .support import MONTH_END, Case, formula, market, trend

NEW_YORK = "America/New_York"


class Indexes(Case):
    def check(self, index: Any) -> None:
        prices = market(index=index)
        result = ballast.backtest(prices, {"table": trend(prices), "function": trend}, fee=0)
        for name in ("table", "function"):
            self.assert_same(result.returns[name], formula(trend(prices), prices))
            self.assert_same(result.weights[name], trend(prices))
        self.assertEqual(result.returns.index.dtype, prices.index.dtype)

    def test_each_kind_of_index(self) -> None:
        days = pd.bdate_range("2020-02-03", periods=60)
        hours = pd.date_range("2020-10-31", periods=60, freq=pd.offsets.Hour(), tz=NEW_YORK)
        indexes = {
            "dates": days,
            "New York": days.tz_localize(NEW_YORK),
            "Tokyo": days.tz_localize("Asia/Tokyo"),
            "Tokyo in UTC": days.tz_localize("Asia/Tokyo").tz_convert("UTC"),
            "closes": (days + pd.Timedelta(hours=16)).tz_localize(NEW_YORK),
            "hours as the clocks go back": hours,
            "naive minutes": pd.date_range("2020-01-02 09:30", periods=60, freq="5min"),
            "months": pd.period_range("2008-01", periods=60, freq="M"),
            "quarters": pd.period_range("2008-01", periods=60, freq="Q"),
            "weeks": pd.period_range("2008-01", periods=60, freq="W"),
            "periods of minutes": pd.period_range("2008-01-01", periods=60, freq="min"),
            "month starts": pd.date_range("2008-01", periods=60, freq="MS"),
            "datetime.date": pd.Index(days.date),
            "text": days.strftime("%Y-%m-%d"),
            "text with offsets": pd.Index([str(day) for day in days.tz_localize(NEW_YORK)]),
            "months as text": pd.period_range("2008-01", periods=60, freq="M").strftime("%Y-%m"),
            "20200203": days.strftime("%Y%m%d").astype(int),
            "192607": pd.period_range("1926-07", periods=60, freq="M").strftime("%Y%m").astype(int),
            "years": pd.Index(range(1950, 2010), name="year"),
            "seconds as the unit": pd.DatetimeIndex(days.to_numpy().astype("datetime64[s]")),
        }
        for name, index in indexes.items():
            with self.subTest(name):
                self.check(index)

    def test_numbered_rows(self) -> None:
        with self.warns("no dates"):
            self.check(pd.RangeIndex(40))
        with self.warns("taken for years"):
            result = ballast.backtest(market(index=pd.RangeIndex(1980, 2020)), "ucrp")
        self.assertAlmostEqual(result.details["data"]["bars_per_year"], 1, places=2)

    def test_numbered_rows_with_a_warm_up_or_as_returns(self) -> None:
        prices = market(index=pd.RangeIndex(100, 140))
        weights = trend(prices)
        with self.warns("no dates"):
            result = ballast.backtest(prices, weights, fee=0, warmup=10)
        self.assert_same(result.returns["weights"], formula(weights, prices).loc[111:])
        self.assert_same(result.weights["weights"], weights.loc[110:])
        with self.warns("no dates"):
            result = ballast.backtest(prices.pct_change(), weights, fee=0, input="returns")
        self.assert_same(result.returns["weights"], formula(weights, prices))
        self.assert_same(result.weights["weights"], weights.iloc[1:])

    def test_returns_as_input(self) -> None:
        weights = trend(self.prices)
        result = ballast.backtest(self.prices.pct_change(), weights, fee=0, input="returns")
        self.assert_same(result.returns["weights"], formula(weights, self.prices))
        with self.refuses('input="returns"'):
            ballast.backtest(self.prices.pct_change(), "ucrp")

    def test_order_and_doubtful_labels(self) -> None:
        with self.warns("sorted"):
            self.assert_same(self.returns(self.prices[::-1], trend), self.returns(self.prices, trend))
        with self.refuses("two rows for 2020-01-02"):
            self.returns(self.prices.iloc[[0, 1, 1, 2]], "ucrp")
        with self.refuses("to_datetime"):
            self.returns(self.prices.set_axis(self.prices.index.strftime("%d/%m/%Y")), "ucrp")
        with self.refuses("since 1970"):
            self.returns(market(index=pd.Index(range(1_600_000_000, 1_600_000_010))), "ucrp")
        with self.refuses("no date"):
            self.returns(self.prices.set_axis(self.prices.index.where(self.prices.index.day != 9)), "ucrp")

    def test_bounds_are_in_the_prices_zone(self) -> None:
        prices = market(index=pd.date_range("2020-01-01", periods=96, freq="60min", tz="Asia/Tokyo"))
        got = self.returns(prices, "ucrp", from_="2020-01-02", to="2020-01-03")
        self.assertEqual(list(got.index), list(prices.index[25:72]))


class Shapes(Case):
    def test_each_shape_of_prices(self) -> None:
        prices = self.prices.rename_axis("Date")
        fields = pd.concat({"Adj Close": prices, "Close": prices + 9, "Volume": prices * 99}, axis=1)
        long = prices.reset_index().melt("Date", var_name="ticker", value_name="close")
        shapes = {
            "a column of dates": prices.reset_index(),
            "yfinance": fields,
            "yfinance by ticker": fields.swaplevel(axis=1),
            "long": long.assign(volume=7),
            "long, by date": long.set_index("Date").rename(columns={"ticker": "which"}),
            "long, with two levels": long.set_index(["ticker", "Date"]),
            "a stacked Series": long.set_index(["Date", "ticker"])["close"],
            "nullable": prices.astype("Float64"),
            "objects": prices.astype(object),
            "with weekends": prices.asfreq("D"),
        }
        for name, shape in shapes.items():
            with self.subTest(name):
                self.assert_same(self.returns(shape, trend), formula(trend(prices), prices))
        text = prices.reset_index().astype({"Date": str})
        self.assertEqual(list(self.returns(text, "ucrp").index), list(text["Date"][1:]))

    def test_one_asset(self) -> None:
        close = self.prices["A"]
        want = formula(trend(self.prices[["A"]]), self.prices[["A"]])
        self.assert_same(self.returns(close, close > close.rolling(5).mean()), want)
        bars = pd.DataFrame({"Open": close + 1, "Close": close, "Volume": 1000})
        self.assert_same(self.returns(bars, trend), want)

    def test_any_label_is_an_asset(self) -> None:
        for labels in ([0, 1, 2], ["Berkshire, B", "cash", "GC=F"], ["a", "A", " a"], [1, "1", ""],
                       ["LOW", "OPEN", "Volume"], ["DAY", "round", "strategy"], ["time", "ID", "total"],
                       ["A.Close", "A.Open", "B (GBp)"], ["RF", "Mkt", "2020"],
                       pd.MultiIndex.from_tuples([("x", "A"), ("x", "B"), ("y", "C")])):
            with self.subTest(labels):
                prices = self.prices.set_axis(labels, axis=1)
                strategies = {"mine": trend(prices).iloc[:, ::-1], "other": "ucrp"}
                result = ballast.backtest(prices, strategies, fee=0)
                self.assert_same(result.returns["mine"], formula(trend(prices), prices))
                self.assertEqual(list(result.weights["mine"].columns), list(labels))
                capped = ballast.backtest(prices, "ucrp", max_weight={labels[1]: 0.1, labels[2]: 0.2})
                np.testing.assert_allclose(capped.weights["ucrp"].iloc[0], [0.7, 0.1, 0.2])

    def test_what_is_refused(self) -> None:
        with self.refuses("two columns are named 'A'"):
            self.returns(self.prices.set_axis(list("ABA"), axis=1), "ucrp")
        with self.refuses("other than numbers in 'remark'"):
            self.returns(self.prices.assign(remark="x"), "ucrp")
        with self.refuses("several figures"):
            self.returns(pd.concat({"bid": self.prices, "size": self.prices}, axis=1), "ucrp")
        with self.warns("^'cash' is unchanged"):
            self.returns(self.prices.assign(cash=1.0), "ucrp")
        self.prices.iloc[3, 1] = -5
        with self.refuses("prices.*2020-01-06"):
            self.returns(self.prices, "ucrp")


class Weights(Case):
    def trades(self, prices: pd.DataFrame, index: Any, **settings: Any) -> list[Any]:
        """Returns the bars at which rows that switch between two assets are traded."""
        weights = pd.DataFrame({"A": [1, 0] * len(index), "B": [0, 1] * len(index)}).iloc[:len(index)]
        held = ballast.backtest(prices, weights.set_axis(index), fee=0, **settings).weights["weights"]
        return list(held.index[held.diff().abs().sum(axis=1) > 0.5])

    def test_a_period_means_its_end(self) -> None:
        months = pd.period_range("2020-01", periods=3, freq="M")
        want = list(pd.to_datetime(["2020-01-31", "2020-02-28", "2020-03-31"]))
        for index in (months, months.strftime("%Y-%m"), [202001, 202002, 202003]):
            self.assertEqual(self.trades(self.prices, index), want)

    def test_zones_may_differ_among_daily_bars(self) -> None:
        days = pd.to_datetime(["2020-01-07", "2020-01-15"])
        closes = (days + pd.Timedelta(hours=16)).tz_localize(NEW_YORK)
        for zone in (None, NEW_YORK, "Asia/Tokyo"):
            prices = self.prices.tz_localize(zone)
            for index in (days, days.tz_localize("UTC"), days.tz_localize("Asia/Tokyo"), days.date):
                self.assertEqual(self.trades(prices, index), list(days.tz_localize(zone)))
        self.assertEqual(self.trades(self.prices, closes), list(days))
        with self.warns("may come before it"):
            self.trades(self.prices, closes + pd.Timedelta(hours=4))

    def test_among_finer_bars(self) -> None:
        hours = pd.date_range("2020-01-06", periods=96, freq="60min", tz=NEW_YORK)
        prices = market(index=hours[(hours.hour > 9) & (hours.hour < 17)])
        ends = [hours[16], hours[40]]
        self.assertEqual(self.trades(prices, pd.to_datetime(["2020-01-06", "2020-01-07"])), ends)
        self.assertEqual(self.trades(prices, hours[[16, 40]].tz_convert("UTC") - pd.Timedelta("1min")), ends)
        with self.refuses("only one has a zone"):
            self.trades(prices, hours[[16, 40]].tz_localize(None))
        with self.warns("end of that day"):
            self.assertEqual(self.trades(market(index=hours), hours[[24, 48]]), [hours[47], hours[71]])

    def test_a_calendars_month_ends_and_starts(self) -> None:
        ends = pd.date_range("2020-01-31", periods=3, freq=MONTH_END)
        want = list(pd.to_datetime(["2020-01-31", "2020-02-28", "2020-03-31"]))
        starts = pd.date_range("2020-01-01", periods=3, freq="MS")
        with self.warns('^weights: .*period="month"'):
            self.assertEqual(self.trades(self.prices, ends)[1], pd.Timestamp("2020-03-02"))
        with self.warns("look-ahead"):
            self.trades(self.prices, starts)
        self.assertEqual(self.trades(self.prices, ends, period="month"), want)
        self.assertEqual(self.trades(self.prices, starts, period="month"), want)
        self.assertEqual(self.trades(self.prices, starts, period="none")[0], pd.Timestamp("2020-02-03"))
        self.assert_same(self.returns(self.prices, lambda p: trend(p.resample("MS").last()), period="month"),
                         self.returns(self.prices, lambda p: trend(p.groupby(p.index.to_period("M")).last())))

    def test_blank_rows(self) -> None:
        weights = trend(self.prices).where(self.prices.rolling(5).mean().notna())
        weights.iloc[50, 0] = np.nan
        self.assert_same(self.returns(self.prices, weights), formula(weights, self.prices))
        weights.iloc[100:110] = np.nan
        with self.warns(r"all NaN sell everything \(10 in all"):
            self.assert_same(self.returns(self.prices, weights), formula(weights, self.prices))
        self.assert_same(self.returns(self.prices, weights, blank="cash"), formula(weights, self.prices))
        self.assert_same(self.returns(self.prices, weights, blank="hold"),
                         self.returns(self.prices, weights.dropna(how="all")))

    def test_columns(self) -> None:
        weights = trend(self.prices)[["C", "A"]]
        want = formula(weights, self.prices)
        self.assert_same(self.returns(self.prices, weights), want)
        self.assert_same(self.returns(self.prices, weights.assign(Z=0, cash=1 - weights.sum(axis=1))), want)
        long = weights.rename_axis("date").reset_index().melt("date", var_name="asset", value_name="weight")
        self.assert_same(self.returns(self.prices, long), want)
        with self.refuses("weights for 'Z'"):
            self.returns(self.prices, weights.assign(Z=0.1))
        fixed = self.returns(self.prices, pd.Series({"B": 0.6, "A": 0.4}))
        self.assert_same(fixed, self.returns(self.prices, "crp:A=0.4,B=0.6"))

    def test_signals_sums_and_shorts(self) -> None:
        best = self.prices.eq(self.prices.max(axis=1), axis=0)
        self.assert_same(self.returns(self.prices, best), formula(best * 1.0, self.prices))
        self.assert_same(self.returns(self.prices, best.astype("boolean")), formula(best * 1.0, self.prices))
        with self.refuses("^mine: .*more than 1"):
            self.returns(self.prices, self.prices > 0)
        with self.refuses("^mine: .*short"):
            self.returns(self.prices, trend(self.prices) - 0.1)
        self.assert_same(self.returns(self.prices, best - 1e-17), formula(best * 1.0, self.prices))

    def test_rows_that_meet_no_bar(self) -> None:
        weights = trend(self.prices)
        with self.refuses("no dates"):
            self.returns(self.prices, weights.reset_index(drop=True))
        with self.refuses("no weights up to"):
            self.returns(self.prices, weights.shift(9999, freq="D"))
