"""How a curve differs between two conditions, over age."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mixzoo.answers import curves
from mixzoo.answers.conditions import in_words, stated
from mixzoo.answers.posing import Asked
from mixzoo.errors import ModelError
from mixzoo.plots import common
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result

_POINTS = 33
"""As many as an MLE seeks limits at."""


def _usual_arguments(result: Result, argument: curves.Argument, given: Any) -> np.ndarray:
    if argument.name == "t":
        return common.usual_end(result, given) * np.linspace(0.06, 1, _POINTS) ** 2
    return np.linspace(0.01, 0.99, _POINTS)


def draw(result: Result, quantity: Asked, at: Any, ax: Axes | None, asked: dict[str, Any]) -> Axes:
    """``asked`` holds the contrast's other arguments."""
    curve = curves.BY_METHOD.get(quantity) if isinstance(quantity, str) else None
    argument = curve.argument if curve else curves.AGE if callable(quantity) else None
    if argument is None:
        raise ModelError(
            f'{quantity!r} is not a curve, so it has no plot. Give one such as "survival", or a '
            "function(m, t).",
            code="bad_argument",
        )
    x = _usual_arguments(result, argument, asked["given"]) if at is None else np.sort(np.ravel(at))
    shown = common.each_condition(result, asked["given"], complete=False)
    tables = [result.contrast(quantity, x, **asked | {"given": each.given}) for each in shown]
    other, is_ratio = stated(fit_of(result).problem, asked["versus"]), asked["kind"] == "ratio"
    against = common.plain((other and in_words(other)) or "the units as fitted")
    ax = common.axes(ax)
    for each, table in zip(shown, tables, strict=True):
        label = f"{each.words or 'The units as fitted'} against {against}"
        common.draw_band(ax, table.where(np.isfinite(table)), asked["level"], label, each.colour)
    ax.plot(x[[0, -1]], [float(is_ratio)] * 2, color=common.DATA, lw=0.8)
    if is_ratio and all((table["lower"] > 0).all() for table in tables):
        ax.set_yscale("log")
        common.plain_log_ticks(ax.yaxis)
    name = curve.name if curve else "the function"
    across = common.time_label(result.data) if argument.name == "t" else "Fraction of the units"
    up = f"{'Ratio of' if is_ratio else 'Difference in'} {name}" + ", averaged" * asked["average"]
    return common.finish(ax, across, common.with_level(up, asked["level"], shown), result)
