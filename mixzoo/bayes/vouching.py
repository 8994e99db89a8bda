"""Improper priors on a user's family: how to vouch for them, and when that cannot be right."""

import json
from collections.abc import Sequence

import numpy as np

from mixzoo import fingerprints
from mixzoo.families import Family
from mixzoo.likelihood.problem import Problem
from mixzoo.model.layout import Unknown
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.kernels import GammaKernel

_IMPROPER_NAMES = {0.0: "jeffreys", 1.0: "flat"}
_FAR = np.array([14.0, 17.0, 20.0])
"""Distances from the rough fit, in a parameter's log, at which a tail has taken its last form."""
_LEVEL = 1e-3


def is_users(family: Family) -> bool:
    return fingerprints.is_foreign(type(family))


def form_of(unknown: Unknown) -> str | None:
    """What ``allows_improper`` calls its improper prior, if anything."""
    kernel = unknown.prior.kernel() if unknown.prior else None
    assert isinstance(kernel, GammaKernel)
    return _IMPROPER_NAMES.get(kernel.shape) if kernel.rate == 0 else None


def how_to_vouch(problem: Problem, family: Family, improper: Sequence[Unknown]) -> str:
    """With the one line that covers every improper prior that the model puts on this class."""
    vouched = {
        name: [forms] if isinstance(forms, str) else sorted(forms)
        for name, forms in family.allows_improper.items()
    }
    for unknown in improper:
        for position, name in unknown.uses:
            form, is_own = form_of(unknown), type(problem.layout.families[position]) is type(family)
            if is_own and form and form not in vouched.setdefault(name, []):
                vouched[name].append(form)
    entries = ", ".join(
        f'"{name}": ({json.dumps(forms)[1:-1]}{"," * (len(forms) == 1)})'
        for name, forms in vouched.items()
    )
    return (
        f"If you know that it is, add this line to the class {type(family).__name__}:\n\n"
        f"    allows_improper = {{{entries}}}\n\n"
    )


@quiet
def endless_side(problem: Problem, column: int) -> str | None:
    """Where the unknown can go without the posterior's mass thinning out, if anywhere.

    It must do so with the other unknowns at their rough values, and to either side of them.
    """
    layout, span = problem.layout, problem.ranges[column]
    if column in layout.held:
        return None
    centre, spread = np.zeros(layout.size), problem.rows.log_times()[1] or 1.0
    for place, i in enumerate(layout.free_unknowns):
        position, name = layout.unknowns[i].uses[0]
        guess = layout.families[position].values_near(problem.typical_time, spread)[name]
        centre[place] = problem.ranges[i].coordinate(problem.ranges[i].inside(guess))
    axis = np.eye(layout.size)[layout.free_unknowns.index(column)]
    sides = {1: "grows", -1: "falls" if span.lower is None else f"nears {span.lower:g}"}
    for sign, side in sides.items():
        lines = [centre + nudge + sign * _FAR[:, None] * axis for nudge in (-0.2, 0.0, 0.2)]
        slopes = np.diff(problem.density(np.vstack(lines)).reshape(len(lines), -1)) / np.diff(_FAR)
        if (slopes > -_LEVEL).all() and (np.abs(np.diff(slopes)) < _LEVEL).all():
            return side
    return None
