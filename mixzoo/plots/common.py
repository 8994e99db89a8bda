"""What the plots share: axes, colours, time grids, and labels that stay text."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from mixzoo.answers import conditions
from mixzoo.answers.conditions import in_words
from mixzoo.answers.levels import Level, levels_of
from mixzoo.arguments import arguments
from mixzoo.data.durations import as_ages
from mixzoo.data.lifedata import LifeData
from mixzoo.data.nonparametric import Steps, empirical_survival, suits_kaplan_meier, window
from mixzoo.errors import ModelError
from mixzoo.plots import legends
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result

FIT, DATA, FAINT = "#0b5fa5", "#222222", "#999999"
KINDS = ("#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7f3c8d", "#8c6d31", "#777777")
SIZE = (6.0, 4.3)
_MAX_STEPS, _SOME_DRAWS = 2000, 200
_UNSEEN = 1e-4
"""A change in survival that no plot shows."""


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=SIZE, layout="constrained")[1]
    return ax


def kind_colour(j: int) -> str:
    return KINDS[j % len(KINDS)]


def plain(text: str) -> str:
    """Text that matplotlib will neither read as maths nor hide from a legend."""
    return ("\N{ZERO WIDTH SPACE}" * text.startswith("_")) + text.replace("$", r"\$")


def time_label(data: LifeData, what: str = "Age") -> str:
    return plain(f"{what} ({data.unit})" if data.unit else what)


def label_axes(ax: Axes, x: str, y: str) -> None:
    ax.set(xlabel=x, ylabel=y)
    ax.spines[["top", "right"]].set_visible(False)


def finish(
    ax: Axes, x: str, y: str, result: Result | None = None, facts: Sequence[str] = ()
) -> Axes:
    """Label the axes, add the legend under any ``facts``, and mark a fit not to be trusted."""
    label_axes(ax, x, y)
    legends.place(ax, facts)
    if result is not None and not result.ok:
        ax.set_title(
            "This fit cannot be trusted: see its warnings", color="#b00020", fontsize="medium"
        )
    elif result is not None and not fit_of(result).has_data:
        ax.set_title("From the priors alone", fontsize="medium")
    return ax


def plain_log_ticks(axis: Any) -> None:
    """Label a log axis that spans few decades at 1, 2 and 5, in plain numbers."""
    low, high = axis.get_view_interval()
    if high < 300 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:,g}")
        axis.set_minor_formatter(ticker.NullFormatter())


def last_time(data: LifeData) -> float:
    return float(np.fmax(data.time, data.upper).max()) or 1.0


def usual_end(result: Result, given: Any = None) -> float:
    """The data's last age; for the priors alone, one by which most failures usually have come."""
    if (fit := fit_of(result)).has_data:
        return last_time(result.data)
    every = conditions.stated(fit.problem, given)
    is_complete = every is not None and all(map(every.find, fit.problem.layout.needed))
    units = every.take(slice(1)) if every and is_complete else None
    population = fit.query(given=units).population(fit.plausible_values(_SOME_DRAWS))
    return float(np.quantile(population.quantile(0.95 * population.failing_fraction()), 0.75))


def time_grid(result: Result, until: float | None, given: Any = None) -> np.ndarray:
    """Even steps, and finer ones near 0 where early failures are."""
    end = (
        1.05 * usual_end(result, given)
        if until is None
        else arguments("until", as_ages("until", until, result.data.unit), 1e-300, np.inf).item()
    )
    return end * np.union1d(np.linspace(0.005, 1, 160), np.geomspace(1e-4, 0.05, 30))


def draw_band(
    ax: Axes, table: pd.DataFrame, level: float, label: str = "Fit", colour: str | None = None
) -> None:
    """One of several has a ``colour``, and then its interval needs no entry in the legend."""
    x = table.index.to_numpy()
    ax.fill_between(
        x,
        table["lower"],
        table["upper"],
        color=colour or FIT,
        alpha=0.18,
        lw=0,
        label=None if colour else f"{100 * level:g}% interval",
    )
    ax.plot(x, table["estimate"], color=colour or FIT, label=label)


def thinned(steps: Steps) -> Steps:
    keep = np.unique(
        np.linspace(0, len(steps.after) - 1, min(len(steps.after), _MAX_STEPS)).astype(int)
    )
    return Steps(*(x[keep] for x in steps))


def draw_empirical(
    ax: Axes, data: LifeData, span: tuple[float, float] = (1.0, 0.0), **style: Any
) -> None:
    """The data's own survival curve, stretched over this ``span`` of survival.

    It slopes across an interval.
    """
    steps = thinned(empirical_survival(data, _UNSEEN))
    x = [data.entry.min(), *np.column_stack([steps.left, steps.right]).ravel(), last_time(data)]
    y = [1.0, *np.column_stack([steps.before, steps.after]).ravel(), steps.after.min(initial=1.0)]
    ax.plot(x, np.interp(y, [0, 1], span[::-1]), **style)


def empirical_name(data: LifeData) -> str:
    return "Kaplan-Meier" if suits_kaplan_meier(data) else "Turnbull"


def fitted_window(result: Result) -> tuple[float, float]:
    """Truncated data say nothing of how many fail earlier or later, so their curve takes its ends
    from the fit."""
    return window(result.data, lambda t: result.survival(t)["estimate"].to_numpy())


class Condition(NamedTuple):
    """One row of a plot's ``given``."""

    given: Any
    words: str
    colour: str | None
    """None if it is the only one."""

    def label(self, what: str = "Fit") -> str:
        if self.colour:
            return self.words
        return f"{what} at {self.words}" if self.words else what


def each_condition(
    result: Result, given: Any, complete: bool = True, first_colour: int = 0
) -> list[Condition]:
    """Unless they must be ``complete``, they may leave covariates out."""
    every = (conditions.conditions if complete else conditions.stated)(
        fit_of(result).problem, given
    )
    rows = list(conditions.one_by_one(every))
    if len(rows) > len(KINDS):
        text = f"A plot takes {len(KINDS)} rows of given at most. Draw the others on other axes."
        raise ModelError(text, code="too_large")
    return [
        Condition(
            row and conditions.as_mapping(row),
            plain(in_words(row)) if row else "",
            kind_colour(first_colour + j) if len(rows) > 1 else None,
        )
        for j, row in enumerate(rows)
    ]


def with_level(text: str, level: float, shown: list[Condition]) -> str:
    """An axis says what the bands are, where the legend is taken up by the conditions."""
    return f"{text}, with {100 * level:g}% bands" if len(shown) > 1 else text


def by_level(result: Result) -> list[tuple[Level, str]]:
    """The groups of a model with covariates, each with its colour."""
    problem = fit_of(result).problem
    levels = levels_of(problem) if problem.layout.covariates and problem.has_lives else []
    return [(level, kind_colour(j)) for j, level in enumerate(levels)]


def level_window(result: Result, level: Level) -> tuple[float, float]:
    return window(level.data, lambda t: level.survival(fit_of(result).query(), t))
