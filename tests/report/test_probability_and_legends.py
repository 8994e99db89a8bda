"""Probability paper, and legends that cover nothing."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

import mixzoo as mz
from tests.cases import fit, refuses

LIVES = mz.LogNormal(mu=5, sigma=0.6).simulate(80, seed=1).censor(failures=50)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def eight_levels():
    levels = {"celsius": np.resize([170, 180], 160), "volts": np.repeat([200, 250, 300, 350], 40)}
    lives = 1e5 / levels["volts"] * np.random.default_rng(0).weibull(2, 160)
    return fit(
        mz.Weibull(scale=mz.Linear("celsius + volts")), mz.LifeData(lives, covariates=levels), "mle"
    )


def test_a_log_normal_is_straight_on_its_paper_and_the_plot_states_its_estimates():
    result = fit(mz.LogNormal(), LIVES, "mle")
    ax, (mu, sigma) = result.plot_probability(paper="lognormal"), result.params
    age, height = next(x for x in ax.lines if x.get_label() == "Fit").get_xydata().T
    np.testing.assert_allclose(height, (np.log(age) - mu) / sigma, atol=1e-7)
    percents = np.array([float(x.get_text()) for x in ax.get_yticklabels()])
    np.testing.assert_allclose(ax.get_yticks(), stats.norm.ppf(percents / 100), atol=1e-6)
    facts = " ".join(ax.get_legend().get_title().get_text().split())
    assert all(
        x in facts for x in ("50 failures, 30 survivors", f"mu {mu:.4g}", f"sigma {sigma:.4g}")
    )
    with refuses("unknown_name", "lognormal"):
        result.plot_probability(paper="normal")


def test_a_papers_model_states_its_own_symbols(dukes_fits):
    facts = dukes_fits["nuts"].plot_probability().get_legend().get_title().get_text().split()
    median = np.median(dukes_fits["nuts"].idata.posterior["lambda1"])
    assert float(facts[facts.index("lambda1") + 1].strip(",")) == pytest.approx(median, rel=2e-3)


@pytest.mark.parametrize("layout", ["new", "plain", "constrained", "tightened", "grid"])
def test_a_legend_covers_no_axes_and_stays_within_the_figure(layout, eight_levels):
    engine, shape = (
        layout if layout == "constrained" else None,
        (2, 2) if layout == "grid" else (1, 1),
    )
    if layout == "new":
        axes = [eight_levels.plot_probability()]
    else:
        size = np.multiply((6.4, 4.8), shape)
        axes = plt.subplots(*shape, layout=engine, figsize=size, squeeze=False)[1].ravel()
        for ax in axes:
            eight_levels.plot_probability(ax)
    if layout == "tightened":
        plt.tight_layout()
    (figure := axes[0].figure).draw_without_rendering()
    for ax in axes:
        box = ax.get_legend().get_window_extent()
        assert len(ax.get_legend().get_texts()) == 8
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)
        assert box.y1 <= ax.xaxis.label.get_window_extent().y0
        assert not any(box.overlaps(other.bbox) for other in axes)
