"""Units that are in the data only because they failed early enough."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mixzoo as mz
from mixzoo.checks.goodness import goodness_of_fit
from mixzoo.cli import main
from mixzoo.data.nonparametric import empirical_survival
from mixzoo.likelihood.problem import bind
from tests.cases import ROOT, TWO_WEIBULLS, every_kind_of_row, fit, ignoring_doubts, refuses, warns
from tests.trees import NESTED, TWO_CAUSES, W, log_likelihood, point_of, weibull

FILE = ROOT / "tests" / "inputs" / "right_truncated.txt"


def read(text, **options):
    return mz.read(io.StringIO(text), quiet=True, **options)


def returns(rng, lives=None, made=400):
    """Of units sold over two years, those that have come back."""
    life = 100 * rng.weibull(1.5, made) if lives is None else lives
    cutoff = rng.uniform(20, 300, len(life))
    return mz.LifeData(life[life <= cutoff], cutoff=cutoff[life <= cutoff])


DATA = returns(np.random.default_rng(1))


def test_the_truncation_columns_of_a_file_are_used(tmp_path):
    data = mz.read(FILE, quiet=True)
    assert data == mz.read(FILE, cutoff="TrunTime", quiet=True)
    assert fit(W(), data, "mle").params.tolist() == pytest.approx([1.58741, 145.557], rel=1e-5)
    command = ["fit", str(FILE), "--model", "weibull", "--method", "mle"]
    assert main([*command, "--report", str(tmp_path / "page.html")]) == 0
    assert "right-truncated" in (tmp_path / "page.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,entry,cutoff\n3,1,9\n5,0,\n7,2,inf", {}),
        ("x,tl,tr\n3,1,9\n5,-inf,inf\n7,2,inf", {}),
        ("Hours;Entry;Right truncation (h)\n3;1;9,0\n5;0;\n7;2;", {}),
        ("time,entry,seen until\n3,1,9\n5,0,\n7,2,", {"cutoff": "seen until"}),
    ],
)
def test_cutoffs_are_read_under_many_names(text, options):
    expected = mz.LifeData([3, 5, 7], entry=[1, 0, 2], cutoff=[9, np.nan, np.inf])
    assert read(text, **options) == expected == mz.LifeData(**expected.to_frame())


def test_one_column_may_hold_both_sides_and_one_age_may_serve_all_rows():
    both = read("time,TruncTime,TruncType\n3,9,Right\n5,2,Left\n7,,None")
    assert both == mz.LifeData([3, 5, 7], entry=[0, 2, 0], cutoff=[9, np.nan, np.nan])
    assert (
        read("time\n3\n5", cutoff=9)
        == read("time\n3\n5", cutoff="9")
        == mz.LifeData([3, 5], cutoff=9)
    )


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("time,TrunTime\n3,9\n5,9", "cutoff='TrunTime'"),
        ("time,truncation\n3,9\n5,9", "cutoff='truncation'"),
        ("time,status,cutoff\n3,F,9\n9,S,9", "when the test ended, give ignore='cutoff'"),
        ("time,cutoff\n3,9\n12,9", "row 3.*had failed"),
        ("time,right truncated\n3,1\n5,0", "called 'cutoff'"),
        ("time,TruncTime,TruncType\n3,9,Right\n5,9,", "left or right"),
    ],
)
def test_a_doubtful_cutoff_stops_the_reading(text, advice):
    with pytest.raises(mz.DataError, match=advice):
        read(text)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"cutoff": 4}, "no earlier than the failure"),
        ({"cutoff": 6, "upper": [4, 7]}, "no earlier than the failure"),
        ({"cutoff": 9, "event": [1, 0]}, "censoring, not a cutoff"),
        ({"cutoff": [3, 9], "entry": 3}, "no time to fail in"),
    ],
)
def test_a_cutoff_must_fit_its_row(columns, message):
    with refuses("bad_value", message, mz.DataError):
        mz.LifeData([3, 5], **columns)


@pytest.mark.parametrize(("model", "truth", "tree"), NESTED.values(), ids=NESTED)
def test_it_combines_with_late_entry_intervals_and_any_tree(model, truth, tree):
    plain = every_kind_of_row()
    cut = plain.event & (np.arange(len(plain)) > 0)
    data = mz.LifeData(**plain.to_frame(), cutoff=np.where(cut, 6.5, np.nan))
    since = [tree.sf(entry) if entry else 1.0 for entry in data.entry[cut]]
    expected = log_likelihood(tree, plain) - data.count[cut] @ np.log(
        1 - tree.sf(6.5) / np.array(since)
    )
    problem = bind(model, data)
    assert model.at(truth).loglik(data) == pytest.approx(expected, abs=1e-6)
    assert problem.density(point_of(problem, truth))[0] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("family", [W(), W(shape=1.5)])
def test_nuts_and_the_exact_posterior_agree_and_save(family, tmp_path):
    fit(family, DATA).save(tmp_path / "fit.nc")
    result = mz.load(tmp_path / "fit.nc")
    assert result.data == DATA
    with ignoring_doubts():
        assert result.crosscheck(["absolute"])["ok"].all()
    row = result.summary().loc["1.scale"]
    assert abs(row["estimate"] - 100) < 3 * row["sd"]


@given(st.lists(st.tuples(st.integers(1, 12), st.integers(0, 8)), min_size=1, max_size=12))
def test_the_empirical_curve_is_lynden_bells(pairs):
    time, spare = np.array([*pairs, (1, 30)], float).T  # one unit spans every age
    steps = empirical_survival(mz.LifeData(time, cutoff=time + spare))
    ages = np.unique(time)
    at_risk = [np.sum((time <= age) & (age <= time + spare)) for age in ages]
    back = 1 - np.array([np.sum(time == age) for age in ages]) / at_risk
    failed = [np.prod(back[i + 1 :]) for i in range(len(ages))]
    ours = steps.after[np.searchsorted(steps.right, ages, "right") - 1]
    np.testing.assert_allclose(1 - ours, failed, atol=1e-4)


def test_the_survival_plot_hangs_the_datas_curve_on_the_fit():
    data = mz.read(FILE, quiet=True)
    result = fit(W(), data, "mle")
    with ignoring_doubts():
        curve = {line.get_label(): line.get_ydata() for line in result.plot_survival().lines}[
            "Turnbull"
        ]
    law = weibull(result.params["1.shape"], scale=result.params["1.scale"])
    assert (curve[0], curve[-1]) == pytest.approx((1, law.sf(150)))
    distance = stats.kstest(np.repeat(data.time, data.count), lambda t: law.cdf(t) / law.cdf(150))
    assert result.goodness_of_fit(19)["distance"] == pytest.approx(distance.statistic, abs=1e-5)


@pytest.mark.simulation
@pytest.mark.parametrize("step", [0, 10], ids=["exact", "rounded"])
def test_goodness_of_fit_has_its_size_and_power(step):
    def rejects(seed, bimodal):
        rng = np.random.default_rng(seed)
        lives = np.where(rng.random(200) < 0.4, 20 * rng.weibull(3, 200), 150 * rng.weibull(8, 200))
        data = returns(rng, lives if bimodal else None, 200)
        if step:
            time = np.maximum(np.round(data.time / step), 1) * step
            data = mz.LifeData(time, cutoff=np.maximum(time, data.cutoff))
        with ignoring_doubts():
            values = np.append(fit(W(), data, "mle").params, 1.0)
        return goodness_of_fit(bind(W(), data), values, 19, rng).p_value <= 0.05

    assert (
        stats.binomtest(sum(rejects(seed, False) for seed in range(100)), 100, 0.05).pvalue > 0.01
    )
    assert sum(rejects(seed, True) for seed in range(10)) >= 9


def test_data_that_cannot_show_the_scale_do_not_pretend_to():
    """So early in life the density is a power of the age, whatever the scale."""
    life = 10 * np.random.default_rng(2).random(60) ** 0.4
    data = mz.LifeData(life, cutoff=10)
    with warns("weakly_identified"):
        fit(W(), data, "mle").summary()
    with warns("default_priors"):
        fit(W(), data, "exact").quantile(0.5)


def test_what_cannot_allow_for_a_cutoff_says_so():
    labelled = mz.LifeData(DATA.time, cutoff=DATA.cutoff, component=np.arange(len(DATA)) % 2)
    for model, data, method, message in (
        (W(), DATA, "mps", "truncation"),
        (W(), DATA, "moments", "truncated"),
        (TWO_WEIBULLS, labelled, "exact", "right truncation"),
        (TWO_CAUSES, labelled, "exact", "right truncation"),
    ):
        with refuses("method_does_not_apply", message):
            fit(model, data, method)
    with refuses("improper_posterior", "cannot vouch"):
        fit(mz.Exponential(rate=mz.priors.Jeffreys()), DATA)
    with refuses("bad_value", "Censor later", mz.DataError):
        DATA.censor(time=100)
    with refuses("different_data", kind=mz.DataError):
        mz.compare({"cut": fit(W(), DATA, "mle"), "not": fit(W(), mz.LifeData(DATA.time), "mle")})
