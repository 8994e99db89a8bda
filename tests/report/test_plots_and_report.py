import base64
import html
import re
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import integrate, stats

import mixzoo as mz
from tests.cases import TWO_WEIBULLS, dukes, every_kind_of_row, fibres, fit, ignoring_doubts

HOSTILE = ("_$\\frac{$<script>alert(1)</script>", "=A1/{{7*7}}")


@pytest.fixture(autouse=True)
def close_figures():
    plt.close("all")
    yield
    plt.close("all")


@pytest.mark.parametrize("method", ["nuts", "exact", "mle"])
@pytest.mark.parametrize(
    "name",
    ["survival", "probability", "density", "hazard", "predictive_check", "forecast", "lorenz"],
)
def test_each_plot_draws_on_the_axes_given(name, method, dukes_fits):
    figure, ax = plt.subplots()
    assert getattr(dukes_fits[method], f"plot_{name}")(ax=ax) is ax
    figure.canvas.draw()
    assert ax.lines
    assert ax.get_xlabel()
    assert plt.get_fignums() == [figure.number]


def test_the_survival_plot_shows_the_fit_and_kaplan_meier(dukes_fits):
    lines = {
        line.get_label(): line.get_xydata() for line in dukes_fits["mle"].plot_survival().lines
    }
    law = dukes_fits["mle"].model.at(dukes_fits["mle"].params)
    np.testing.assert_allclose(lines["Fit"][:, 1], law.sf(lines["Fit"][:, 0]))
    np.testing.assert_allclose(lines["Kaplan-Meier"][-1], [20, 17 / 49])


def test_the_posterior_plot_shows_the_prior_and_the_exact_marginal(dukes_fits):
    lines = {
        line.get_label(): line.get_xydata().T
        for line in dukes_fits["nuts"].plot_posterior("lambda1").lines
    }
    np.testing.assert_allclose(
        lines["Prior"][1], stats.expon.pdf(lines["Prior"][0], scale=1 / 0.56)
    )
    assert integrate.trapezoid(*lines["Exact"][::-1]) == pytest.approx(1, abs=0.01)
    assert dukes_fits["importance"].plot_posterior().shape == (3,)


@pytest.fixture(scope="module")
def hostile():
    data = dukes()[1]._with(components=HOSTILE, unit=HOSTILE[0], source=HOSTILE[0])
    return fit(mz.Mixture([mz.Exponential()] * 2), data)


@pytest.mark.parametrize("name", ["trace", "rank", "pair", "energy"])
def test_arviz_plots_work_and_labels_stay_text(name, hostile):
    figure = getattr(hostile, f"plot_{name}")()
    figure.canvas.draw()
    assert figure.axes


def test_an_arviz_plot_that_is_a_notebooks_first_leaves_its_display_on(hostile, monkeypatch):
    def as_the_first_figure_does(*arguments, **options):
        plt.ion()
        return new_manager(*arguments, **options)

    new_manager = plt.new_figure_manager
    monkeypatch.setattr(plt, "new_figure_manager", as_the_first_figure_does)
    with plt.ioff():
        hostile.plot_energy()
        assert plt.isinteractive()


def test_labels_stay_text_in_the_page_its_pictures_and_notebooks(hostile, tmp_path):
    hostile.report(tmp_path / "page.html", command=HOSTILE[0])
    page = (tmp_path / "page.html").read_text()
    for text in (page, hostile._repr_html_()):
        assert "<script" not in text
        assert all(label in html.unescape(text) for label in HOSTILE)
    assert not re.search(r"(src|href)=\"(?!data:)", page)
    pictures = [
        ElementTree.fromstring(base64.b64decode(x)) for x in re.findall(r"base64,([^\"]+)", page)
    ]
    assert len(pictures) == 7
    assert all(label in "".join(pictures[2].itertext()) for label in HOSTILE)


def page_of(result, tmp_path):
    result.report(tmp_path / "page.html")
    return html.unescape((tmp_path / "page.html").read_text())


def test_the_report_leads_with_whether_to_trust_it(dukes_fits, tmp_path):
    page = page_of(dukes_fits["exact"], tmp_path)
    marks = [
        dukes_fits["exact"].verdict().headline,
        "Findings",
        "47.8% (",
        "17 units still working",
        "Plots",
        "Estimates",
        "Diagnostics",
        "Priors",
        "How to repeat",
    ]
    assert sorted(marks, key=page.index) == marks
    assert "fits these data poorly" in page_of(fit(*fibres(), "mle"), tmp_path)
    with ignoring_doubts():
        drifting, none = (
            fit(mz.zoo.pareto2(), mz.datasets.load("leukaemia"), "mle"),
            fit(mz.Weibull(), mz.LifeData([5, 5]), "mle"),
        )
    assert all(
        "Do not rely on these numbers" in page_of(result, tmp_path) for result in (drifting, none)
    )


@pytest.mark.parametrize(
    "case",
    [
        (TWO_WEIBULLS, every_kind_of_row()),
        dukes(),
        (mz.Mixture([mz.LogNormal(), mz.Cured()]), dukes()[1].unlabelled()),
    ],
)
def test_the_reports_recipe_repeats_the_fit(case, tmp_path):
    with ignoring_doubts():
        result = fit(*case, "importance")
        scope = {"data": result.data}
        exec(re.findall(r"<pre>(.*?)</pre>", page_of(result, tmp_path), re.DOTALL)[-1], scope)
        assert scope["result"].summary().equals(result.summary())


def test_a_printed_result_shows_the_model_labels_priors_and_counts():
    text = repr(fit(mz.zoo.exponential_lomax(30), dukes()[1], "exact"))
    for words in (
        "exponential_lomax",
        "control: Exponential(rate=theta1)",
        "treatment: Lomax(shape=theta2, scale=30)",
        "theta1 ~ Gamma(",
        "32 failures",
        "17 survivors",
    ):
        assert words in text
