"""Labels can be read in two ways: as kinds of unit, or as causes that compete in every unit."""

import numpy as np

from mixzoo.checks.alternatives import tried
from mixzoo.checks.suitability import passes
from mixzoo.doubts import Doubt, Remedy
from mixzoo.likelihood.problem import Problem
from mixzoo.model.competing import Competing
from mixzoo.model.mixture import Mixture

_ABOUT_AS_WELL = 4.0
"""A model whose AIC is higher by less than this has nearly as much support."""
_CLEARLY_BETTER = 6.0


def mixture_or_competing(problem: Problem, seed: int) -> list[Doubt]:
    """How the same components fit when the labels are read in the other way.

    A known weight, a labelled survivor, a dead kind or labels that are groups show kinds.
    """
    model, layout, data = problem.model, problem.layout, problem.data
    named = (data.count > 0) & (data.codes >= 0)
    modes = {
        node.path: model.components[node.path] for node in layout.components if node.failing_leaves
    }
    known_kinds = (named & ~data.event).any() or (
        not layout.competing and (layout.simplexes[0].fixed or data._grouped)
    )
    dead = any(node.fails_on_arrival and not node.failing_leaves for node in layout.components)
    if len(modes) < 2 or not named.any() or known_kinds or dead or layout.lots:
        return []
    other = Mixture(modes) if layout.competing else Competing(modes)
    own_aic, (other_aic, _, bound, values) = tried(model, problem).aic, tried(other, problem)
    if np.isnan(own_aic + other_aic):
        return []
    figures = f"AIC {other_aic:.1f} against {own_aic:.1f}"
    if layout.competing:
        if other_aic >= own_aic - _CLEARLY_BETTER or (bound and not passes(bound, values, seed)):
            return []
        reason = (
            "This model has every unit face every cause, but a mixture, in which each unit is of "
            f"one kind, fits better ({figures}) and passes its checks. Fit mz.Mixture with the "
            "same components, or give a cause that only some units have a cured fraction."
        )
        return [Doubt(reason, code="maybe_mixture")]
    if other_aic > own_aic + _ABOUT_AS_WELL:
        reason = f"The labels fit worse as competing causes ({figures})."
        return [Doubt(reason, code="fits_better_as_mixture")]
    how = "better" if other_aic < own_aic - _ABOUT_AS_WELL else "about as well"
    reason = (
        "This mixture reads the labels as kinds of unit, each with one way to fail. Competing "
        f"causes, which every unit faces, fit {how} ({figures}) and give other answers. If any "
        "unit could have failed in each way, fit mz.Competing with the same components. If "
        "the labels are groups, such as the arms of a trial, give the verdict "
    )
    return [Doubt(reason, Remedy(accept="maybe_competing"), ".", code="maybe_competing")]
