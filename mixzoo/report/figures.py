"""The report's pictures, as images within the page."""

import base64
import contextlib
import functools
import io
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine
from matplotlib.transforms import offset_copy

from mixzoo.answers.conditions import conditions
from mixzoo.answers.events import units_in_service
from mixzoo.checks.replicas import size_of
from mixzoo.data.calendar import times_ahead
from mixzoo.plots.posterior import PANEL, grid_shape
from mixzoo.progress import counted
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result
from mixzoo.threads import alone, ignoring

_SIZE = (4.8, 3.3)  # small, so that the lettering can be read on a phone
_LARGEST_SIMULATED = 50_000
_MOST_STRESSES, _MOST_PANELS, _MOST_INSIDE = 2, 12, 6
_MOST_CONDITIONS = 3
_OF_THE_PLOT = ("horizon", "level", "shipments", "warranty", "given")
_AXIS_LABELS, _LEGEND_ROW = 0.45, 0.15  # in inches

Plot = tuple[Callable[..., object], str, str]
"""What draws it, its title and its caption."""


class Picture(NamedTuple):
    title: str
    caption: str
    source: str


def _source(figure: Figure) -> str:
    """An SVG in an img runs no script. Its text is left to the browser, which has more fonts."""
    buffer = io.BytesIO()
    with (
        ignoring(message="Glyph .* missing|Tight layout not applied"),
        mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "mixzoo"}),
    ):
        # Laid out once: an engine that stays with the figure would have it drawn twice.
        TightLayoutEngine(pad=0.4, h_pad=1.0, w_pad=1.0).execute(figure)
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    printable = buffer.getvalue().translate(None, bytes(set(range(32)) - set(b"\t\n\r")))
    return "data:image/svg+xml;base64," + base64.b64encode(printable).decode()


def _move_long_legend(figure: Figure, ax: Axes) -> None:
    """Below the axes, as no corner has room for it. One that its plot has placed stays."""
    legend = ax.get_legend()
    if legend is None or legend.get_bbox_to_anchor() is not ax.bbox:
        return
    if (entries := len(legend.get_texts())) > _MOST_INSIDE:
        below = offset_copy(ax.transAxes, figure, y=-_AXIS_LABELS)
        legend = ax.legend(loc="upper center", frameon=False, fontsize="x-small", ncols=2)
        legend.set_bbox_to_anchor((0.5, 0), below)
        figure.set_figheight(figure.get_figheight() + _LEGEND_ROW * math.ceil(entries / 2))


def picture(
    plot: Callable[..., object], title: str, caption: str, size: tuple[float, float] = _SIZE
) -> Picture:
    with _own_style():
        figure = Figure(size)
        plot(ax=(ax := figure.add_subplot()))
        _move_long_legend(figure, ax)
        return Picture(title, caption, _source(figure))


@contextlib.contextmanager
def _own_style() -> Iterator[None]:
    """The user's settings are for their own plots: a dark style would hide the page's data."""
    with alone(), style.context("default"):
        yield


def _of_forecast(result: Result, asked: Mapping[str, Any]) -> Plot:
    own = {name: x for name, x in asked.items() if name in _OF_THE_PLOT}
    if own.get("horizon") is not None:
        own["horizon"] = np.max(times_ahead("horizon", own["horizon"], result.data))
    whose = "the units still working" + " and those to be shipped" * (
        own.get("shipments") is not None
    )
    plot = functools.partial(result.plot_forecast, **own)
    return plot, "Forecast", f"Failures to come among {whose}."


def _of_covariates(result: Result, given: Any) -> list[Plot]:
    """Only the first few conditions are drawn."""
    problem = fit_of(result).problem
    every = None if given is None else conditions(problem, given)
    if every:
        first = every.take(slice(_MOST_CONDITIONS))
        given = first.to_frame(min(every.rows, _MOST_CONDITIONS))
    plots: list[Plot] = [
        (
            functools.partial(result.plot_probability, given=given),
            "Weibull probability plot",
            "Each level's points should follow its line.",
        ),
        (result.plot_survival, "Survival", "Each level's fitted curve should follow its steps."),
    ]
    for stress in problem.layout.stresses[:_MOST_STRESSES]:
        if len(np.unique(result.data._covariates[stress].values)) > 2 or given is not None:
            plot = functools.partial(result.plot_life, stress, given=given)
            plots.append((plot, f"Life against {stress}", "Beyond the data, the formula decides."))
    if problem.layout.size > problem.layout.typical_size:
        plots.append((result.plot_effects, "Effects", "A bar that crosses 0 allows no effect."))
    return plots


def _of_all_units(result: Result) -> list[Plot]:
    return [
        (
            result.plot_survival,
            "Survival",
            "The fitted curve should follow the data's own, in black.",
        ),
        (
            result.plot_probability,
            "Weibull probability plot",
            "One Weibull is a straight line. A bend suggests several kinds or causes.",
        ),
        (
            result.plot_density,
            "When failures come",
            "The density of failure, and each component's part in it.",
        ),
        (result.plot_hazard, "Failure rate", "Falling means early failures; rising means wear."),
    ]


def figures(result: Result, given: Any, forecast: Mapping[str, Any] | None) -> list[Picture]:
    data, layout = result.data, result.model.layout
    plots = _of_covariates(result, given) if layout.covariates else _of_all_units(result)
    if units_in_service(data) or (forecast and forecast.get("shipments") is not None):
        plots.append(_of_forecast(result, forecast or {}))
    if size_of(data) <= _LARGEST_SIMULATED:
        plots.append(
            (
                result.plot_predictive_check,
                "Predictive check",
                "The data should look like one of the simulated tests.",
            )
        )
    plots = plots[:1] if fit_of(result).is_only_a_bound else plots  # the others need an estimate
    pictures = [picture(*plot) for plot in counted("figure", plots)]
    return [*pictures, _prior_and_posterior(result)] if result.bayesian else pictures


def _prior_and_posterior(result: Result) -> Picture:
    layout = result.model.layout
    panels = (
        min(len(layout.without_lots), _MOST_PANELS) if layout.covariates else len(layout.columns)
    )
    rows, across = grid_shape(panels, 2)
    with _own_style():
        figure = Figure((_SIZE[0], max(0.8 * PANEL[1] * rows, _SIZE[1])))
        result.plot_posterior(ax=[figure.add_subplot(rows, across, i + 1) for i in range(panels)])
        caption = "Where the two look alike, the prior decides the answer."
        return Picture("Prior and posterior", caption, _source(figure))
