"""Give every unknown a prior, and refuse a posterior that is not proper."""

from dataclasses import replace
from typing import Any

import numpy as np

from mixzoo.bayes.defaults import coefficient_defaults, default_prior
from mixzoo.bayes.vouching import endless_side, form_of, how_to_vouch, is_users
from mixzoo.errors import ModelError
from mixzoo.families import Family
from mixzoo.formulas.linear import INTERCEPT
from mixzoo.likelihood.problem import Problem
from mixzoo.likelihood.regression import prior_terms
from mixzoo.likelihood.terms import FAILED, FAILURE, SURVIVOR
from mixzoo.model.layout import Unknown
from mixzoo.model.predictors import Predictor
from mixzoo.model.tree import Simplex
from mixzoo.numerics.kernels import GammaKernel
from mixzoo.priors import Beta, Dirichlet, Flat, Jeffreys, Prior

_REMEDY = "Leave the prior out to get the proper default, or give a proper one such as Gamma(2, 1)."
_IMPROPER = "so the posterior is improper."
_UNSURE = "mixzoo cannot vouch that the posterior is proper."
_BOUNDED = (
    "give a bounded priors.Uniform(lower, upper), which is proper, or leave the prior out to get "
    "the proper default."
)


def with_priors(problem: Problem) -> Problem:
    """The Bayesian problem, whose model spells out every prior."""
    model = problem.model
    _check_typical_is_free(problem)
    chosen = _left_to_intercepts(problem)
    for unknown in model.layout.unknowns:
        if not unknown.prior and unknown.name not in chosen:
            chosen[unknown.name] = default_prior(problem, unknown)
    for simplex in model.layout.simplexes:
        if not (simplex.fixed or simplex.alphas):
            chosen.setdefault(simplex.name, Dirichlet((1.0,) * len(simplex.columns)))
    for predictor in model.layout.predictors:
        chosen |= coefficient_defaults(problem, predictor)
    model = model.with_prior(chosen) if chosen else model
    problem = replace(problem, model=model, bayesian=True, defaults=frozenset(chosen))
    _check_proper(problem)
    return problem


def _check_typical_is_free(problem: Problem) -> None:
    owners: list[Unknown | Simplex] = [*problem.layout.unknowns, *problem.layout.simplexes]
    for owner in owners:
        if owner.linear and owner.linear._fixes_intercept and is_informative(owner.prior):
            raise ModelError(
                f"With an intercept fixed, the typical unit's {owner.name} cannot take the prior "
                f"{owner.prior!r}. Leave it out, and give the coefficients priors.",
                code="bad_prior",
            )


def is_informative(prior: object) -> bool:
    """Whether it says more than the flat and Jeffreys priors do."""
    if isinstance(prior, Beta | Dirichlet):
        alphas = set(prior.alphas)
        return max(alphas) > 1 or (len(alphas) > 1 and min(alphas) > 0)
    return isinstance(prior, Prior) and prior.kernel().proper()


def _left_to_intercepts(problem: Problem) -> dict[str, Any]:
    """Where the user gave the intercept a prior or a value, that of the typical unit is flat."""
    layout, chosen = problem.layout, dict[str, Any]()
    for predictor in (each for each in layout.predictors if each.setting(INTERCEPT) is not None):
        target = predictor.target
        if target.last is None:
            chosen[target.name] = Flat() if target.real else Jeffreys()
            continue
        simplex = layout.simplex_of(target.column)
        kinds = (x for x in layout.predictors if x.target.last == target.last)
        if not (target.linear._fixes_intercept or all(x.setting(INTERCEPT) for x in kinds)):
            raise ModelError(
                f"In the {simplex.name}, give all intercepts a prior, or none.", code="bad_prior"
            )
        chosen[simplex.name] = Dirichlet((0.0,) * len(simplex.columns))
    return chosen


def _check_flat_coefficients(problem: Problem, predictor: Predictor) -> None:
    """They are safe on the scale of a law whose own exact failures could fix them all."""
    layout, terms = problem.layout, prior_terms(predictor)
    flat = [predictor.name_of(x) for x in terms if isinstance(predictor.setting(x), Flat)]
    if not flat:
        return
    if predictor.target.last is None and not (layout.lots or problem.truncated):
        unknown, k = layout.unknowns[predictor.target.column], layout.predictors.index(predictor)
        leaf, spec = layout.leaves[unknown.uses[0][0]], unknown.spec
        allowed = spec.name in leaf.family.allows_improper and (spec.unit or spec.log_time)
        own = problem.select([FAILURE], [leaf.component]) if problem.own_failures(leaf) else []
        if allowed and own and len(own[0].time) > len(terms) + len(leaf.unknowns):
            columns = own[0].design_rows[k].columns
            if columns is None:
                return
            origin = 0.0 if predictor.is_anchored else columns[:, :1]
            if np.linalg.matrix_rank(columns - origin, 1e-8) == len(columns):
                return
    raise ModelError(
        f"{flat[0]} has a flat prior, under which {_UNSURE} Leave it out to get the proper "
        "default, or give a Normal.",
        code="improper_posterior",
    )


def _check_weights(problem: Problem, simplex: Simplex) -> None:
    for node in problem.layout.root.walk():
        if node.weight not in simplex.columns or not simplex.alphas:
            continue
        plain = not simplex.address and not problem.right_truncated
        labelled = plain and problem.labelled[node.component]
        if simplex.alphas[node.address[-1]] == 0 and not labelled:
            raise ModelError(
                f"The prior of the {simplex.name} has a zero for {node.path!r}, "
                + (f"which has no labelled failure, {_IMPROPER}" if plain else f"and {_UNSURE}")
                + " Use a positive alpha, such as 1.",
                code="improper_posterior",
            )


def _check_proper(problem: Problem) -> None:
    layout = problem.layout
    by_intercept = _left_to_intercepts(problem)
    for predictor in layout.predictors:
        _check_flat_coefficients(problem, predictor)
    for simplex in layout.simplexes:
        if simplex.name not in by_intercept:
            _check_weights(problem, simplex)
    improper = [u for u in layout.unknowns if not (u.kernel().proper() or u.name in by_intercept)]
    for unknown in improper:
        if reason := _objection(problem, unknown, improper):
            is_own = any(is_users(layout.families[position]) for position, _ in unknown.uses)
            raise _refusal(unknown, f"{reason} {f'Instead, {_BOUNDED}' if is_own else _REMEDY}")
    for unknown in improper:  # last, so that vouching is advised only where it is enough
        if family := _yet_to_vouch(problem, unknown):
            advice = how_to_vouch(problem, family, improper)
            raise _refusal(unknown, f", under which {_UNSURE} {advice}Or {_BOUNDED}")


def _refusal(unknown: Unknown, why: str) -> ModelError:
    return ModelError(
        f"{unknown.name} has the improper prior {unknown.prior!r}{why}", code="improper_posterior"
    )


def _yet_to_vouch(problem: Problem, unknown: Unknown) -> Family | None:
    """A user's family that does not list this prior, and needs to."""
    if all(problem.layout.conjugate(j) for j in unknown.components):
        return None
    for position, name in unknown.uses:
        family = problem.layout.families[position]
        if is_users(family) and not _allows(family, name, form_of(unknown)):
            return family
    return None


def _allows(family: Family, name: str, form: str | None) -> bool:
    return form is not None and form in family.allows_improper.get(name, ())


def _could_allow(family: Family, name: str, form: str | None) -> bool:
    return _allows(family, name, form) or (form is not None and is_users(family))


def _objection(problem: Problem, unknown: Unknown, improper: list[Unknown]) -> str | None:
    """Why the prior is refused. It says that the posterior is improper only where that is sure."""
    layout, components = problem.layout, unknown.components
    kernel = unknown.prior.kernel() if unknown.prior else None
    assert isinstance(kernel, GammaKernel)
    if nested := [layout.labels[j] for j in components if layout.components[j].children]:
        return f", and no label says what failed within {nested[0]!r}, so {_UNSURE}"
    if problem.right_truncated:
        return f", and under right truncation {_UNSURE}"
    if all(layout.conjugate(j) for j in components):
        return _conjugate_objection(problem, unknown, kernel)
    form = form_of(unknown)
    if not any(problem.failures(j) for j in components):
        return _objection_without_failures(problem, unknown, form)
    for j, (position, name) in zip(components, unknown.uses, strict=True):
        family = layout.families[position]
        both = [u.name for u in improper if j in u.components]
        if family.tends_to_exponential and len(both) > 1:
            return (
                f", and so has {next(n for n in both if n != unknown.name)}. The likelihood of a "
                f"{type(family).__name__} levels off as it tends to the exponential, so {_UNSURE}"
            )
        shift_is_free = family.is_shifted and "shift" not in family.known
        if not _could_allow(family, name, form) or problem.truncated or shift_is_free:
            return f", under which {_UNSURE}"
        distinct = sum(len(block.time) for block in problem.select([FAILURE], [j]))
        if distinct < len(layout.own(j)):
            return (
                f", and {layout.labels[j]!r} has fewer distinct failure times ({distinct}) than "
                f"unknowns, so {_UNSURE}"
            )
    return _numerical_objection(problem, unknown)


def _numerical_objection(problem: Problem, unknown: Unknown) -> str | None:
    """What a user vouches for is not taken on trust where the density itself says otherwise."""
    layout = problem.layout
    if not any(is_users(layout.families[position]) for position, _ in unknown.uses):
        return None
    side = endless_side(problem, layout.unknowns.index(unknown))
    return side and f", and the likelihood does not fall fast enough as it {side}, {_IMPROPER}"


def _no_labelled_failure(problem: Problem, unknown: Unknown) -> str:
    names = " or ".join(repr(problem.layout.labels[j]) for j in unknown.components)
    return f", and {names} has no labelled failure, "


def _objection_without_failures(problem: Problem, unknown: Unknown, form: str | None) -> str | None:
    """The likelihood levels off as life grows, so the prior's mass at that end decides."""
    layout, spec, (j, *others) = problem.layout, unknown.spec, unknown.components
    opening = _no_labelled_failure(problem, unknown)
    family = layout.families[unknown.uses[0][0]]
    is_timed = (spec.unit or spec.log_time) and family.is_scaled
    if others or not form or spec.edge == "start" or not is_timed:
        return f"{opening}so {_UNSURE}"
    lasted = problem.select([SURVIVOR], None if layout.competing else [j])
    if spec.unit >= 0 or form == "jeffreys" or not (lasted or layout.competing):
        return opening + _IMPROPER
    is_alone = lasted and len(layout.own(j)) == 1 and not problem.truncated
    if is_alone and _could_allow(family, spec.name, form):
        return _numerical_objection(problem, unknown)
    return f"{opening}so {_UNSURE}"


def _conjugate_objection(problem: Problem, unknown: Unknown, kernel: GammaKernel) -> str | None:
    """The posterior of rho has the tails of Gamma(a + failures, b + exposure)."""
    _, power = problem.layout.conjugate(unknown.components[0])  # type: ignore[misc]
    failures, total, _ = np.sum([problem.exposure(j) for j in unknown.components], axis=0)
    shape = kernel.shape / power
    # Unlabelled rows bound what all the components share.
    unsure = len(unknown.uses) > 1 and bool(problem.select([*FAILED, SURVIVOR], [None]))
    ending = f"so {_UNSURE}" if unsure or (kernel.rate > 0 and power < 0) else _IMPROPER
    lacks_exposure = total <= 0 and (kernel.rate == 0 or power < 0)
    if not failures and (shape <= 0 or lacks_exposure):
        return _no_labelled_failure(problem, unknown) + ending
    if shape + failures <= 0:
        return f", and {failures:g} labelled failures are too few for it, {ending}"
    if lacks_exposure:
        ending = ending if shape >= 0 else f"so {_UNSURE}"
        return f", and no unit is known to have lasted any time, {ending}"
    return None
