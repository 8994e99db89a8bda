"""Failures to come among the survivors."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mixzoo.answers.events import units_in_service
from mixzoo.answers.forecast import usual_horizon
from mixzoo.arguments import arguments
from mixzoo.data.calendar import times_ahead
from mixzoo.errors import ModelError, doubts_unsaid
from mixzoo.plots import common
from mixzoo.results.forecasting import warranty_of
from mixzoo.results.result import Result


def draw(
    result: Result, horizon: Any, ax: Axes | None, level: float, counted: dict[str, Any]
) -> Axes:
    """``counted`` holds the forecast's other arguments."""
    data, shipping = result.data, counted["shipments"] is not None
    if not units_in_service(data) and (not shipping or horizon is None):
        raise ModelError(
            "The data hold no survivors, so there is nothing to forecast. Give a horizon and "
            "shipments, or see predict().",
            code="nothing_to_answer",
        )
    horizon = usual_horizon(data) if horizon is None else times_ahead("horizon", horizon, data)
    horizons = np.sort(arguments("horizon", horizon, 0, np.inf))
    with doubts_unsaid():
        table = result.forecast(
            np.linspace(0, horizons[0], 11) if len(horizons) == 1 else horizons, level, **counted
        )
    ax, plug_in = common.axes(ax), any(x.code == "plug_in" for x in table.attrs["notes"])
    common.draw_band(
        ax,
        table,
        level,
        "Expected" + " (plug-in: the band is too narrow)" * plug_in,
    )
    ax.set(xlim=table.index[[0, -1]], ylim=(0, max(1, 1.05 * table["upper"].max())))
    ax.locator_params(axis="y", integer=True)
    return common.finish(
        ax,
        common.time_label(data, "Further running time"),
        ("Failures" if (counted["warranty"] or warranty_of(data, None)) == np.inf else "Claims")
        + (", shipments included" if shipping else f" among {units_in_service(data):,} survivors"),
        result,
    )
