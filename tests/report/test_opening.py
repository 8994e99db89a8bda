"""What a manager reads of a report: its title, verdict, answers and findings."""

import re
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, reject
from hypothesis import strategies as st
from matplotlib.figure import Figure

import mixzoo as mz
from mixzoo.codes import DOUBTS
from mixzoo.phrases import percent, rounded
from mixzoo.questions.curves import CONTRASTS
from mixzoo.report.brief import Brief
from mixzoo.report.components import in_plain_words
from mixzoo.report.gallery import plots_of
from mixzoo.report.gists import GISTS
from mixzoo.report.marks import Line
from mixzoo.report.sections import opening as answers_of
from tests.cases import ROOT, fit, ignoring_doubts
from tests.files import words_of

W = mz.Weibull
WORKBOOK = mz.read(ROOT / "docs/examples/returns.xlsx", quiet=True)
DEFECT = mz.Competing([mz.Mixture([W(), mz.Cured()]), W()])


def findings(result, **options):
    return [line.text for line in Brief(result, **options).findings]


def test_it_opens_with_what_was_asked_and_one_picture_and_says_it_once(tmp_path):
    result, page = fit(DEFECT, WORKBOOK, "mle"), tmp_path / "page.html"
    result.report(page, quantile={"q": 0.1}, survival={"t": 1000, "component": "wear"})
    words, markup = words_of(page), page.read_text()
    opening = words.partition("How far to trust")[0]
    b10 = rounded(result.quantile(0.1)["estimate"].item())
    assert opening.index(f"The B10 life is {b10} hours") < opening.index("Findings")
    assert "For wear alone: 99.8" in opening and opening.count(f" {b10} hours") == 1
    assert not re.search(r"seal\.\d|Weibull|mz\.", opening)
    assert markup.partition('id="trust"')[0].count("<img") == 1
    assert "<title>returns.xlsx</title>" in markup
    sentences = [x for x in re.split(r"(?<=\.)\s+", words) if len(x) > 30]
    assert len(set(sentences)) == len(sentences)


def test_doubts_are_in_plain_words_at_the_top_and_in_full_further_down(tmp_path):
    with ignoring_doubts():
        result = fit(
            W(), mz.LifeData([410, 770, 930, 1000], event=[1, 1, 1, 0], count=[1, 1, 1, 37]), "mle"
        )
    result.report(tmp_path / "page.html", quantile={"q": [0.1, 0.5]})
    opening, _, rest = words_of(tmp_path / "page.html").partition("How far to trust")
    assert (
        "Use these numbers with care." in opening and opening.lower().count("few units have") == 1
    )
    assert "method=" not in opening and all(rest.count(x) == 1 for x in result.verdict().reasons)


def test_every_doubt_that_a_report_can_have_has_its_gist():
    of_no_report = {"general", "unreliable_comparison", "failed_replicates"}
    assert set(GISTS) == {*DOUBTS["caution"], *DOUBTS["untrusted"]} - of_no_report


@pytest.mark.parametrize(
    ("model", "data", "words"),
    [
        (DEFECT, WORKBOOK, "of units have the seal defect"),
        (DEFECT, WORKBOOK.unlabelled(), "of units have a defect (cause 1)"),
        (mz.Mixture([W(), W()]), WORKBOOK, "of units are of kind “seal”, and half of those"),
        (mz.Mixture([W(), mz.Cured()]), WORKBOOK.unlabelled().censor(2000), "fail in the end"),
    ],
)
def test_the_share_that_is_weak_leads_in_the_users_words(model, data, words):
    with ignoring_doubts():
        lines = findings(result := fit(model, data, "mle"))
    share = next(x for name, x in result.params.items() if name.endswith("weight"))
    assert lines[0].startswith(f"{100 * share:.1f}% (") and words in lines[0]
    assert not re.search(r"“\d”|[a-z]\.\d|“\d\.", " ".join(lines))


@pytest.mark.parametrize(("values", "is_forecast"), [([40, 60, 80], False), ([0, 1], True)])
def test_units_left_in_an_oven_get_no_forecast_unless_it_is_asked_for(values, is_forecast):
    x = np.resize(values, 240)
    lives = np.exp(-x / x.max()) * np.random.default_rng(0).weibull(2, 240)
    data = mz.LifeData(lives, covariates={"x": x}).censor(0.7)
    result = fit(W(scale=mz.Linear("x")), data, "mle")
    assert any("still working" in line for line in findings(result)) == is_forecast


def test_a_trial_gets_each_arms_lives_and_its_contrast_in_words(tmp_path):
    data = mz.read(ROOT / "tests/inputs/cure.csv", quiet=True)
    result = fit(mz.Mixture([W(), mz.Cured()], weights=mz.Linear("trt + age")), data, "mle")
    asked = {
        "quantity": "survival",
        "at": 5,
        "given": {"trt": 0},
        "versus": {"trt": 1},
        "average": True,
    }
    result.report(tmp_path / "page.html", contrast=asked, forecast={"horizon": 2})
    page, gap = words_of(tmp_path / "page.html"), result.contrast(**asked).iloc[0]
    size, most, least = -100 * gap[["estimate", "lower", "upper"]]
    assert f"is {size:.3g} percentage points ({least:.3g} to {most:.3g}) lower" in page
    assert "At trt = 0, age = " in page and "At trt = 1, age = " in page
    assert "the odds of ever failing" in page and "to fail in the next 2 " in page


@pytest.fixture(scope="module")
def two_designs():
    rng, x = np.random.default_rng(1), np.arange(600) % 2
    lives = 300 * np.exp(0.5 * x) * rng.weibull(0.9, 600), 200 * rng.weibull(3, 600)
    modes = np.where(np.less(*lives), "seal_leak", "No. 3 bearing")
    data = mz.LifeData(np.minimum(*lives), component=modes, covariates={"new": x}, unit="hours")
    return fit(mz.Competing([W(scale=mz.Linear("new"))] * 2), data, "mle")


def opening_of_contrast(result, **asked):
    asked |= {"given": {"new": 1}, "versus": {"new": 0}}
    return answers_of(Brief(result, [(CONTRASTS, asked)])), result.contrast(**asked)


@pytest.mark.parametrize(
    ("quantity", "at", "what", "unit"),
    [
        ("quantile", 0.1, "B10 life of cause “seal_leak” alone", "hours"),
        ("mean_life", None, "mean life of cause “seal_leak” alone", "hours"),
        ("survival", 100, "survival of cause “seal_leak” alone at 100 hours", "percentage points"),
        ("incidence", 100, "incidence of cause “seal_leak” by 100 hours", "percentage points"),
    ],
)
def test_a_contrast_of_one_cause_keeps_its_label_and_its_units(
    two_designs, quantity, at, what, unit
):
    ((line,), tables), gap = opening_of_contrast(
        two_designs, quantity=quantity, at=at, component="seal_leak"
    )
    size = abs(np.ravel(gap["estimate"]).item()) * (1 if unit == "hours" else 100)
    assert f"the {what} is {rounded(size)} {unit} (" in line.text and not tables


def survival(m, months):
    return 100 * m.sf(730 * months)


@pytest.mark.parametrize("quantity", ["lorenz", survival])
def test_an_argument_that_may_be_no_age_is_not_given_in_hours(two_designs, quantity):
    (lines, (section,)), _ = opening_of_contrast(two_designs, quantity=quantity, at=0.2)
    assert not lines and len(section.table) == 2 and "hours" not in section.text


@pytest.mark.parametrize(
    "lead",
    [
        "Cause “No. 3 bearing” fails 12.0% of units by 220 hours.",
        "3.0% (1.1% to 6.2%) of units have the No. 3 bearing defect.",
        "At site = St. Louis, half fail by 120 (110 to 130).",
    ],
)
def test_a_full_stop_in_a_label_does_not_end_the_sentence(lead):
    assert Line(lead).lead_and_rest() == (lead, "")
    assert Line(f"{lead} That is all. Or not.").lead_and_rest()[1] == "That is all. Or not."


def built(shape):
    """A list is a mixture of equal kinds, and a tuple competing causes."""
    if isinstance(shape, list):
        return mz.Mixture(list(map(built, shape)), weights=np.ones(len(shape)) / len(shape))
    return mz.Competing(list(map(built, shape))) if isinstance(shape, tuple) else shape


SHAPES = st.recursive(
    st.sampled_from([W(shape=2, scale=1), mz.Cured(), mz.DeadOnArrival()]),
    lambda parts: (some := st.lists(parts, min_size=1, max_size=3)) | some.map(tuple),
    max_leaves=4,
)


@given(SHAPES, st.booleans())
@example((W(shape=2, scale=1), [W(shape=2, scale=1)]), False)
def test_any_tree_of_kinds_and_causes_is_told_without_its_paths(shape, competing):
    try:
        model = (mz.Competing if competing else mz.Mixture)(
            {"main": W(shape=3), "odd": built(shape)}
        )
        truth = model.at({"main.scale": 2} | ({} if competing else {"main.weight": 0.5}))
    except mz.ModelError:
        reject()
    with ignoring_doubts():
        lines = list(in_plain_words(fit(model, truth.simulate(80, seed=1, censor_time=3), "mle")))
    assert "“main”" in lines[0] and all(line.endswith(".") for line in lines)
    assert not re.search(r"odd\.\d|nan", " ".join(lines))


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ((0.12, 0.0931, 0.15), "12.0% (9.3% to 15.0%)"),
        ((0.9997, 0.991, 0.99998), "99.970% (99.10% to 99.9980%)"),
        ((0.0, 0.0, 0.052), "under 0.000001% (under 0.000001% to 5.2%)"),
        ((1e-30, 1e-90, 1e-12), "under 0.000001%"),
        ((1.0, 1.0, 1.0), "over 99.999999%"),
    ],
)
def test_a_share_is_neither_rounded_to_an_end_nor_padded_with_zeros(row, words):
    assert percent(row) == words


@pytest.mark.parametrize(("rows", "is_drawn"), [(50, True), (2000, False)])
def test_a_large_fit_is_not_made_again_for_the_sake_of_a_plot(rows, is_drawn):
    result = fit(W(), mz.LifeData(np.random.default_rng(0).weibull(2, rows)), "importance")
    (plot,) = (x for x in plots_of(Brief(result), None) if x.title == "Prior and posterior")
    axes = plot.draw(ax=Figure().subplots(1, 2))
    assert any(line.get_label() == "Exact" for line in axes[0].lines) == is_drawn


@pytest.mark.parametrize(("rows", "replicas"), [(200, 50), (6000, 20)])
def test_a_large_predictive_check_has_fewer_simulated_tests(rows, replicas):
    result = fit(W(), mz.LifeData(np.random.default_rng(0).weibull(2, rows)), "mle")
    (plot,) = (x for x in plots_of(Brief(result), None) if x.title == "Predictive check")
    drawn, plain = (Figure().subplots() for _ in range(2))
    plot.draw(ax=drawn)
    result.plot_predictive_check(replicas=replicas, ax=plain)
    assert len(drawn.lines) == len(plain.lines) > replicas


@pytest.mark.parametrize(("after", "form"), [("1 day", dict), (timedelta(days=1), pd.Series)])
def test_an_answer_says_for_whom_it_holds_however_that_was_given(
    two_designs, tmp_path, after, form
):
    versus = pd.DataFrame({"new": [0]})
    two_designs.report(
        tmp_path / "page.html",
        given=form({"new": 1}),
        survival={"t": 100, "after": after},
        contrast={"quantity": "hazard", "at": 100, "versus": versus},
        pass_chance={"units": 10, "duration": after, "without": np.array(["seal_leak"])},
    )
    words = words_of(tmp_path / "page.html")
    assert "At new=1, among those that have lasted to 24 hours: " in words
    assert "At new=1, against new=0: the failure rate at 100 hours" in words
    assert re.search(r"Without seal_leak at new=1: the chance is [^:]* test of 24 hours", words)
