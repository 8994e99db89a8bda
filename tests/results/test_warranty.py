"""Claims, costs, spares, risks and backtests in calendar time."""

import datetime
import json
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import mixzoo as mz
from benchmarks.coverage import __main__ as coverage
from benchmarks.coverage.warranty import TODAY, Situation, database
from mixzoo.cli import main
from tests.cases import codes, refuses, warns
from tests.files import DATA, read

EXAMPLES = DATA.parents[1] / "docs" / "examples"
STATED = {"id": "serial", "as_of": "2026-06-30", "retired": "scrapped", "cost": "cost"}
END = "2026-12-31"


@pytest.fixture(scope="module")
def result():
    data = mz.read(EXAMPLES / "sales.csv", claims=EXAMPLES / "claims.csv", warranty=730, **STATED)
    return mz.fit(mz.Weibull(), data, "mle")


def fitted(model=None, seed=1, units=12_000, **situation):
    tables = database(Situation(**situation), np.random.default_rng(seed), units)
    return mz.fit(model or mz.Weibull(), mz.read(tables.sales, quiet=True, **tables.options), "mle")


def test_the_reference_values(result):
    data = result.data
    assert (data.n, data.failures, data.in_service.sum()) == (1200, 85, 694)
    assert result.params.tolist() == pytest.approx([1.50524, 2783.49], rel=1e-5)
    claims, cost = result.forecast(END, cost=True).iloc[0][["estimate", "cost"]]
    assert (claims, cost / claims) == pytest.approx((21.586, 165.88), rel=3e-5)
    risk = result.risk(END)
    assert len(risk) == 694 and risk.index[:2].tolist() == ["U0244", "U0676"]
    assert risk["estimate"].iloc[0] == pytest.approx(0.046096, rel=2e-5)
    assert risk["estimate"].sum() == pytest.approx(claims, rel=1e-4)
    past = result.backtest("2025-12-31")
    assert (past.attrs["known"], past["actual"].item()) == ([64], 20)
    assert past["estimate"].item() == pytest.approx(22.5, abs=0.05)


@pytest.mark.parametrize(
    "horizon",
    [
        "2026-12",
        datetime.date(2026, 12, 31),
        np.array([END], "M8[ns]"),
        pd.period_range("2026-12", periods=1, freq="M"),
        pd.Series([pd.Timestamp(END)]),
        np.array([184], "m8[D]").astype("m8[ns]"),
        pd.to_timedelta([184], "D"),
        [datetime.timedelta(184)],
    ],
    ids=range(8),
)
def test_a_date_or_a_duration_means_what_it_says(result, horizon):
    assert result.forecast(horizon).to_numpy() == pytest.approx(result.forecast(184).to_numpy())


def test_a_duration_serves_as_any_age(result):
    year = np.array([365], "m8[D]").astype("m8[ns]")
    assert result.survival(year).equals(result.survival(365))
    assert result.hazard(400, after=pd.Timedelta(weeks=1)).equals(result.hazard(400, after=7))
    assert result.data.censor(time=year[0]) == result.data.censor(time=365)
    by_date = result.forecast(END, shipments={"2026-07-10": 500, pd.Timestamp("2026-08-01"): 9})
    assert by_date.to_numpy() == pytest.approx(result.forecast(184, shipments={10: 500, 32: 9}))


def test_without_a_calendar_or_a_unit_they_are_refused(result):
    bare = mz.fit(
        mz.Weibull(), mz.Weibull(shape=2, scale=9).simulate(90, seed=1, censor_time=9), "mle"
    )
    dates, spans = np.array([END], "M8[ns]"), np.array([5], "m8[D]")
    for ask in (
        lambda: bare.forecast(dates),
        lambda: bare.forecast(spans),
        lambda: bare.survival(spans[0]),
        lambda: result.survival(dates),
        lambda: result.forecast("2026-01-01"),
        lambda: result.backtest("2027-01-01"),
        lambda: mz.Weibull(shape=2, scale=9).sf(spans),
    ):
        with refuses("bad_argument"):
            ask()


def test_withdrawn_units_are_not_forecast():
    whole = mz.Weibull(shape=2, scale=9).simulate(200, seed=1)
    data = whole.censor(time=8, removals=[50] + [0] * 149, seed=1)
    assert data.censored - data.count[data.in_service].sum() == 50
    table = mz.fit(mz.Weibull(), data, "mle").forecast(1e4)
    assert table["estimate"].item() == pytest.approx(data.censored - 50)
    assert codes(table.attrs["notes"]) == ["not_in_service"]


def test_a_longer_warranty_cannot_count_units_that_left_the_record(result):
    with warns("unknown_survivors", "288 units"):
        result.forecast(END, warranty=1095)


def test_the_fit_with_a_lag_is_that_of_the_exact_likelihood():
    tables = database(Situation(lag=60), np.random.default_rng(4), 12_000)
    rows = tables.sales.merge(tables.options["claims"], "left")
    life, age = ((x - rows["sold"]).dt.days for x in (rows["failed"].dropna(), TODAY))
    ages, units = np.unique(age[rows["failed"].isna()], return_counts=True)
    lags = stats.gamma(2, scale=30).ppf((np.arange(200) + 0.5) / 200)

    def deviance(x):
        law = stats.weibull_min(np.exp(x[0]), scale=np.exp(x[1]))
        quiet = law.sf(ages[:, None] - lags).mean(axis=1)
        return -law.logpdf(life.dropna()).sum() - units @ np.log(quiet)

    exact = np.exp(optimize.minimize(deviance, [0.3, 8], method="Nelder-Mead").x)
    table = fitted(seed=4, lag=60).summary()
    assert (np.abs(table["estimate"] - exact) < 0.3 * table["sd"]).all()


@pytest.fixture(scope="module")
def known():
    """So many lives that the law is as good as known."""
    lives = mz.Weibull(shape=2, scale=900).quantile((np.arange(20_000) + 0.5) / 20_000)
    return mz.fit(mz.Weibull(shape=2), mz.LifeData(lives), "mle")


def test_spares_are_a_renewal_process(known):
    one = known.forecast(2000, shipments={0: 1}, replace=True).iloc[0]
    assert one["estimate"] == pytest.approx(2.144, abs=1e-3)
    assert one[["lower", "upper", "stock"]].tolist() == [1, 4, 4]
    times = np.cumsum(900 * np.random.default_rng(1).weibull(2, (5000, 30, 9)), axis=2)
    counts = ((times > 700) & (times <= 1500)).sum(axis=(1, 2))
    options = {"shipments": {300: 30}, "warranty": 1500, "cumulative": False, "replace": True}
    row = known.forecast([1000, 2500], **options).iloc[1]
    assert row["estimate"] == pytest.approx(counts.mean(), abs=4 * stats.sem(counts))
    limits = np.quantile(counts, [0.025, 0.975, 0.95])
    assert row[["lower", "upper", "stock"]].tolist() == pytest.approx(limits, abs=1)


def test_no_spare_is_needed_once_all_cover_has_ended(result):
    far, near = (result.forecast(x, replace=True).to_numpy() for x in (1e6, 730))
    assert far == pytest.approx(near, rel=1e-3)


def test_a_refit_that_fails_forecasts_nothing(result):
    with warns("no_failures", "In the refit") as caught:
        assert result.backtest("2023-08-01")["estimate"].isna().all()
    assert "backtest_missed" not in [each.message.code for each in caught]


def test_the_limits_of_cost_hold_the_chance_in_number_and_size():
    rng = np.random.default_rng(3)
    costs, lives = rng.lognormal(5, 0.8, 20_000), rng.exponential(100, 20_000)
    data = mz.read(pd.DataFrame({"time": lives, "paid": costs}), cost="paid", quiet=True)
    result = mz.fit(mz.Exponential(), data, "mle")
    row = result.forecast(10, shipments={0: 300}, cost=True).iloc[0]
    sums = [rng.choice(costs, n).sum() for n in rng.binomial(300, row["estimate"] / 300, 8000)]
    expected = [np.mean(sums), *np.quantile(sums, [0.025, 0.975])]
    assert row[["cost", "cost_lower", "cost_upper"]].tolist() == pytest.approx(expected, rel=0.03)
    fixed = result.forecast(10, shipments={0: 300}, cost=7).to_numpy().reshape(2, 3)
    assert fixed[1] == pytest.approx(7 * fixed[0])


def test_each_cause_has_its_own_cost():
    result = fitted(mz.Competing([mz.Weibull(), mz.Weibull()]), two_modes=True)
    seal, wear = (result.forecast(END, component=x)["estimate"].item() for x in ("seal", "wear"))
    stated = result.forecast(END, cost={"seal": 1, "wear": 10}).iloc[0]
    assert stated["cost"] == pytest.approx(seal + 10 * wear, rel=1e-4)
    assert stated["cost_lower"] < stated["cost"] < stated["cost_upper"]
    paid = pd.Series(result.data._ledger.cost).groupby(result.data.component).mean()
    found = result.forecast(END, cost=True)["cost"].item()
    assert found == pytest.approx(seal * paid["seal"] + wear * paid["wear"], rel=1e-4)
    for cost, code in (
        ({"seal": 1}, "bad_argument"),
        ({"seel": 1}, "unknown_name"),
        (-1, "bad_argument"),
    ):
        with refuses(code):
            result.forecast(END, cost=cost)


def test_few_costs_are_a_doubt_and_none_an_error(known):
    frame = pd.DataFrame({"time": np.arange(1, 61), "paid": [5, 9, 30] + [None] * 57})
    with warns("few_costs", "only 3"):
        mz.fit(mz.Weibull(), mz.read(frame, cost="paid", quiet=True), "mle").forecast(
            9, shipments={0: 50}, cost=True
        )
    with refuses("needs_data"):
        known.forecast(9, cost=True)


def test_the_bad_cohort_is_named():
    rng = np.random.default_rng(1)
    month = rng.integers(0, 24, 9000)
    sold = pd.Series(pd.date_range("2024-01-01", periods=24, freq="MS")[month])
    life = pd.to_timedelta(np.ceil(rng.weibull(1.3, 9000) * np.where(month == 7, 2000, 5000)), "D")
    frame = pd.DataFrame({"installed": sold, "failure date": sold + life})
    frame["failure date"] = frame["failure date"].where(sold + life < TODAY)
    table = mz.fit(mz.Weibull(), mz.read(frame, as_of=TODAY, quiet=True), "mle").cohorts()
    assert table.index[table["bad"]].tolist() == ["2024-08"] == table.index[:1].tolist()
    assert table["expected"].sum() == pytest.approx(table["failures"].sum(), rel=1e-3)


@pytest.mark.filterwarnings("ignore:No unit has failed past")
def test_a_backtest_that_misses_badly_is_a_doubt_on_the_forecast_alone():
    tables = database(Situation(lag=90), np.random.default_rng(1), 40_000)
    options = tables.options | {"reported": None, "ignore": "received"}
    claims = options["claims"]
    options["claims"] = claims[claims["failed"] < TODAY - pd.Timedelta(days=90)]
    result = mz.fit(mz.Weibull(), mz.read(tables.sales, quiet=True, **options), "mle")
    with warns("backtest_missed", "reported late"):
        result.backtest("2025-12-31")
    assert "backtest_missed" in codes(result.verdict("forecast").reasons)
    assert "backtest_missed" not in codes(result.verdict("survival", 100).reasons)


def test_a_forecast_within_the_ages_observed_is_not_doubted_for_a_median_beyond_them(result):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mz.FitWarning)
        analysis = mz.analyse(result.data, seed=1, horizon=END, draws=500, progress=False)
    assert "beyond_the_data" in codes(analysis.verdict("quantile", 0.5).reasons)
    assert analysis.verdict("forecast", END).level == "trusted"


def test_a_chart_is_backtested_by_whole_periods():
    chart = "Ship,M1,M2,M3,M4\n900,30,22,27,21\n800,,25,20,23\n700,,,19,15\n600,,,,16"
    earlier = mz.fit(mz.Weibull(), read("Ship,M1,M2,M3\n900,30,22,27\n800,,25,20\n700,,,19"), "mle")
    table = mz.fit(mz.Weibull(), read(chart), "mle").backtest(1)
    assert table.iloc[0].tolist() == pytest.approx([*earlier.forecast(1).iloc[0], 21 + 23 + 15])


def answers(result):
    tables = [result.forecast(END, cost=True), result.risk(END)[:3], result.backtest("2025-12-31")]
    return np.concatenate([x.to_numpy().ravel() for x in tables]).tolist()


def test_a_saved_result_keeps_its_calendar_and_identifiers_only_if_given(tmp_path):
    for situation in {"retired": 0.2, "warranty": 730}, {"by_month": True}:
        (result := fitted(units=3000, lag=40, **situation)).save(tmp_path / "fit.nc")
        loaded = mz.load(tmp_path / "fit.nc")
        assert answers(loaded) == pytest.approx(answers(result))
        assert np.array_equal(loaded.data.ids, result.data.ids)
    assert loaded.data.ids is None


def test_format_3_opens():
    folder = DATA.parent / "fixtures"
    result = mz.load(folder / "format3-warranty.nc")
    expected = json.loads((folder / "format3-answers.json").read_text())
    assert answers(result) == pytest.approx(expected["answers"], rel=0.02)
    assert result.risk(END).index[:3].tolist() == expected["riskiest"]


def test_the_command_line_and_its_report(result, tmp_path, capsys):
    flags = [x for name, value in STATED.items() for x in (f"--{name.replace('_', '-')}", value)]
    flags += ["--claims", str(EXAMPLES / "claims.csv"), "--warranty", "730", "--months", "6"]
    flags += ["--risk", END, "--backtest", "2025-12-31", "--cohorts", "--json"]
    command = ["fit", str(EXAMPLES / "sales.csv"), "--model", "weibull", "--method", "mle"]
    assert main([*command, *flags, "--report", str(tmp_path / "a.html")]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["forecast"][-1]["horizon"] == END and found["backtest"][0]["actual"] == 20
    assert sum(x["cost"] for x in found["forecast"]) == pytest.approx(21.586 * 165.88, rel=1e-4)
    assert found["risk"][0]["id"] == "U0244" and len(found["cohorts"]) > 24
    headings = re.findall("<h2>(.*?)</h2>", (tmp_path / "a.html").read_text())
    assert {"Warranty claims by month", "Backtest", "The worst cohorts"} <= set(headings)


@pytest.mark.filterwarnings("ignore::mixzoo.FitWarning")
def test_every_forecast_on_a_page_uses_the_same_warranty(tmp_path):
    data = mz.Weibull(shape=2, scale=100).simulate(400, seed=1, censor_time=50)
    asked = {"horizon": 50, "warranty": 60}
    analysis = mz.analyse(data, seed=1, draws=300, chains=2, progress=False)
    for found, result in (analysis, analysis.best), (mz.fit(mz.Weibull(), data, "mle"),) * 2:
        found.report(tmp_path / "a.html", forecast=asked)
        said = re.search(r"expect ([\d.]+) \(", (tmp_path / "a.html").read_text())[1]
        assert float(said) == pytest.approx(result.forecast(**asked)["estimate"].item(), rel=0.01)


def test_the_coverage_page_has_every_situation():
    page = coverage.PAGE.read_text("utf-8")
    assert all(f"| {name} |" in page for name in coverage.SITUATIONS)
