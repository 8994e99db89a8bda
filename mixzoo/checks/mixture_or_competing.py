"""Labels can be read in two ways: as kinds of unit, or as causes that compete in every unit."""

import numpy as np

from mixzoo.doubts import Doubt
from mixzoo.engines.inference import Options, PointEstimate
from mixzoo.engines.optimise import mle
from mixzoo.errors import DataError, ModelError
from mixzoo.likelihood.problem import Problem, bind
from mixzoo.model.base import Model
from mixzoo.model.competing import Competing
from mixzoo.model.mixture import Mixture

_ABOUT_AS_WELL = 4.0
"""A model whose AIC is higher by less than this has nearly as much support."""
_CLEARLY_BETTER = 6.0


def _aic(model: Model, problem: Problem) -> float:
    """NaN where there is no maximum to judge by."""
    if not model.parameters:
        return -2 * model.loglik(problem.data)
    try:
        point = mle(bind(model, problem.data), Options(seed=0)).inference
    except (DataError, ModelError):
        return np.nan
    return 2 * model.layout.size - 2 * point.loglik if isinstance(point, PointEstimate) else np.nan


def mixture_or_competing(problem: Problem) -> list[Doubt]:
    """How the same components fit when the labels are read in the other way.

    A known weight, a labelled survivor or a dead kind shows that there are kinds.
    """
    model, layout, data = problem.model, problem.layout, problem.data
    named = (data.count > 0) & (data.codes >= 0)
    modes = {
        node.path: model.components[node.path] for node in layout.components if node.failing_leaves
    }
    known_kinds = (named & ~data.event).any() or (
        not layout.competing and layout.simplexes[0].fixed
    )
    dead = any(node.fails_on_arrival and not node.failing_leaves for node in layout.components)
    if len(modes) < 2 or not named.any() or known_kinds or dead or layout.lots:
        return []
    other = Mixture(modes) if layout.competing else Competing(modes)
    own_aic, other_aic = _aic(model, problem), _aic(other, problem)
    if np.isnan(own_aic + other_aic):
        return []
    figures = f"AIC {other_aic:.1f} against {own_aic:.1f}"
    if layout.competing:
        if other_aic >= own_aic - _CLEARLY_BETTER:
            return []
        reason = (
            "This model has every unit face every cause, but a mixture, in which each unit is of "
            f"one kind, fits better ({figures}). Fit mz.Mixture with the same components, or give "
            "a cause that only some units have a cured fraction."
        )
        return [Doubt(reason, code="maybe_mixture")]
    if other_aic > own_aic + _ABOUT_AS_WELL:
        reason = f"The labels fit worse as competing causes ({figures})."
        return [Doubt(reason, code="fits_better_as_mixture")]
    how = "better" if other_aic < own_aic - _ABOUT_AS_WELL else "about as well"
    reason = (
        "This mixture reads the labels as kinds of unit, each with one way to fail. Competing "
        f"causes, which every unit faces, fit {how} ({figures}) and give other answers. If any "
        "unit could have failed in each way, fit mz.Competing with the same components."
    )
    return [Doubt(reason, code="maybe_competing")]
