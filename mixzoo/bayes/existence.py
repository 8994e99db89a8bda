"""Which posterior expectations of the parameters exist, from the priors and the data.

An average of draws is always finite, so the draws cannot say. Without a labelled failure the
likelihood tends to a constant as a component runs off to either end, which leaves the prior's
tails. With labelled failures and a conjugate component, the tails are a gamma's.
"""

from math import inf

import numpy as np

from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.terms import FAILED, SURVIVOR
from mixzoo.model.layout import Unknown
from mixzoo.model.predictors import Predictor
from mixzoo.numerics.kernels import GammaKernel
from mixzoo.numerics.tails import ALWAYS, PROBABILITY, Limit, Tails, gamma_tails, sharp
from mixzoo.priors import Prior


def opened(limit: Limit) -> Limit:
    """Keep what is sure to be finite, and claim nothing of the rest."""
    return Limit(limit.sure, inf)


def parameter_tails(problem: Problem) -> list[Tails]:
    """The posterior tails of every column of values."""
    layout = problem.layout
    result = [_unknown_tails(problem, i) for i in range(len(layout.unknowns))]
    for simplex in layout.simplexes:
        for j, alpha in enumerate(simplex.alphas or (inf,) * len(simplex.columns)):
            plain = not simplex.address and not problem.right_truncated
            low = sharp(alpha + problem.labelled[j]) if plain else Limit(alpha, inf)
            result.append(PROBABILITY._replace(low=low))
    for predictor in layout.predictors:
        result += _coefficient_tails(predictor)
    return [as_far_as_known(problem, tails) for tails in result]


def _coefficient_tails(predictor: Predictor) -> list[Tails]:
    """Near a spread of 0 the likelihood levels off, which leaves the prior's tail."""
    tails = dict.fromkeys(predictor.columns, Tails(high=ALWAYS, signed=True))
    for lots in predictor.lots:
        if isinstance(lots.setting, Prior):
            low, high, growth, _ = lots.setting.kernel().tails()
            tails[lots.spread] = Tails(low, opened(high), opened(growth))
    return list(tails.values())


def as_far_as_known(problem: Problem, tails: Tails) -> Tails:
    """Terms that a user added to the PyMC model may tame any tail."""
    if problem.own_posterior:
        return tails
    return Tails(opened(tails.low), opened(tails.high), opened(tails.growth), tails.signed)


def _sure_unit(problem: Problem, unknown: Unknown) -> float:
    """Its unit; 0 if that is only a hint, in a family that no units rescale."""
    families = (problem.layout.families[position] for position, _ in unknown.uses)
    return unknown.spec.unit if all(each.is_scaled for each in families) else 0.0


def _unknown_tails(problem: Problem, column: int) -> Tails:
    unknown, span = problem.layout.unknowns[column], problem.ranges[column]
    if unknown.spec.real:
        return Tails(high=unknown.kernel().tails().high, signed=True)
    low, high, growth, _ = _likelihood_times_prior(problem, column)
    for group in problem.exchangeable:
        if any(column in node.unknowns for node in group) and len(unknown.uses) == 1:
            # Sorting families by median life gives each tail to one of the group.
            by_median = group[0].family is not None and not group[0].is_cause
            short, long = (by_median and column in group[end].unknowns for end in (0, -1))
            unit = _sure_unit(problem, unknown)
            keeps_low, keeps_high = (short, long) if unit > 0 else (long, short)
            if unit == 0:
                keeps_low = keeps_high = False
            low = low if keeps_low else opened(low)
            high, growth = (high, growth) if keeps_high else (opened(high), opened(growth))
    if span.upper is not None:
        high = growth = ALWAYS
    return Tails(ALWAYS if span.lower else low, high, growth)


def _likelihood_times_prior(problem: Problem, column: int) -> Tails:
    layout = problem.layout
    unknown = layout.unknowns[column]
    kernel = unknown.kernel()
    prior = kernel.tails()
    if not layout.competing and not problem.select([*FAILED, SURVIVOR], unknown.components):
        return prior
    # Under right truncation the likelihood levels off as lives grow longer.
    conjugates = [not problem.right_truncated and layout.conjugate(j) for j in unknown.components]
    if all(conjugates) and len(set(conjugates)) == 1:
        power = conjugates[0][1]  # type: ignore[index]
        parts = [problem.exposure(j) for j in unknown.components]
        failures = sum(part[0] for part in parts)
        total = sum(part[1] / part[2] if power == 1 else part[1] for part in parts)
        if isinstance(kernel, GammaKernel) and (
            gamma := kernel.as_gamma(power, 1.0 if power == 1 else parts[0][2])
        ):
            return gamma_tails(gamma[0] + failures, gamma[1] + total, power)
        return _product(prior, gamma_tails(failures, total, power))
    unit = _sure_unit(problem, unknown)
    if not layout.flat and not any(problem.own_failures(layout.leaves[k]) for k, _ in unknown.uses):
        # Others can take all of its failures, so nothing bars a longer life.
        if unit > 0:
            return prior._replace(low=opened(prior.low))
        if unit < 0:
            return Tails(prior.low, opened(prior.high), opened(prior.growth))
    # With other unknowns beside it, the likelihood of a scale falls no faster than a power.
    as_power = all(layout.families[k]._traits.starts_as_power for k, _ in unknown.uses)
    growth = prior.growth if unit > 0 and as_power else opened(prior.growth)
    return Tails(opened(prior.low), opened(prior.high), growth)


def _product(prior: Tails, likelihood: Tails) -> Tails:
    """Orders add when a prior multiplies a likelihood that has the shape of a gamma density."""
    return Tails.of(np.add(prior[:3], likelihood[:3]))
