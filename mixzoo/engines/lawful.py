"""Whether a fit has strayed to values at which a user's formulas describe no distribution."""

import numpy as np

from mixzoo.doubts import Doubt
from mixzoo.engines.inference import Inference, Posterior
from mixzoo.families.checking import why_no_law
from mixzoo.likelihood.problem import Problem

_TRIED, _TOLERATED = 100, 0.025


def unlawful(problem: Problem, inference: Inference) -> list[Doubt]:
    """The likelihood sees only the data's ages, so it may be finite at such values."""
    doubts = []
    for leaf in problem.layout.leaves:
        if leaf.family._traits.is_always_law or not leaf.unknowns:
            continue
        is_posterior = isinstance(inference, Posterior)
        rows = inference.weighted_draws().thinned(_TRIED if is_posterior else 1).values
        if not np.isfinite(rows).all():
            continue
        (law,) = leaf.within(problem.layout.population(rows)).law.singles()
        faults = list(filter(None, why_no_law(type(leaf.family), law.values, len(rows))))
        if (share := len(faults) / len(rows)) > _TOLERATED:
            where = f"about {share:.0%} of the draws" if is_posterior else "the estimate"
            doubts.append(
                Doubt(
                    f"Component {leaf.path!r} is no distribution at {where}: {faults[0]} Keep its "
                    "parameters to where it is one: by a bounded priors.Uniform(lower, upper) in a "
                    "Bayesian fit, or by writing it in terms of parameters that have no bounds.",
                    code="not_a_law",
                )
            )
    return doubts
