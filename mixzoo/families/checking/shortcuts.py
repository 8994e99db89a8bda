"""Whether all else that a family states agrees with its survival and density."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mixzoo.distributions.formulas import CURVES, HOOKS, crashed
from mixzoo.families.checking.form import refusal
from mixzoo.families.checking.probes import Probes
from mixzoo.numerics import jets
from mixzoo.numerics.backend import Numbers
from mixzoo.numerics.types import Array

_ORDERS = (1, 2, 0.5, -0.25)
_QUADRATURE = 3e-3
"""The error that a numerical moment may have, where survival has a corner."""


class _Case(NamedTuple):
    """What a closed form should give."""

    at: Array
    expected: np.ndarray
    """By row and argument; NaN where it cannot be worked out well."""
    tolerance: float


def _cases(probes: Probes, hook: str, ages: np.ndarray) -> Iterator[_Case]:
    usage, values = probes.formulas.usage, probes.values
    curves = {name: usage.keywords[name] for name in CURVES}
    numerical = replace(probes.formulas, usage=usage._replace(keywords=curves))

    def if_light(order: float, moment: Array) -> np.ndarray:
        index = numerical.tail_index(values, upper=order > 0)
        return np.where(index > 1.5 * abs(order), moment, np.nan) + np.zeros((probes.rows, 1))

    if hook == "time_at":
        yield _Case(probes.curve("log_sf", ages), ages, 1e-5)
    elif hook == "residual_life":
        at = ages[:, ::3]
        yield _Case(at, if_light(1, numerical.residual_life(at, **values)), _QUADRATURE)
    else:
        for k in _ORDERS:
            yield _Case(k, if_light(k, numerical.raw_moment(k, **values)), _QUADRATURE)


def usable_hooks(probes: Probes, ages: np.ndarray) -> list[str]:
    """The closed forms, less any that are right but take only single numbers or whole orders."""
    stated = [hook for hook in HOOKS if hook in probes.formulas.usage.keywords]
    return [
        hook
        for hook in stated
        if min([_agrees(probes, hook, case) for case in _cases(probes, hook, ages)])
    ]


def _agrees(probes: Probes, hook: str, case: _Case) -> bool:
    """True if it does so for arrays. Refuses it if it does not agree at all."""
    at, expected, tolerance = case
    arguments, takes_arrays = at + np.zeros(expected.shape), True
    try:
        given = probes.formulas.stated(hook, probes.values, at) + np.zeros(expected.shape)
    except Exception:
        given, takes_arrays = _one_by_one(probes, hook, case), False
    # Where it gives NaN the numerical form stands in, but it must give some number.
    wrong = np.abs(given / expected - 1) > tolerance
    if takes_arrays and at is not _ORDERS[-1] and np.isnan(given).all():
        wrong = np.isfinite(expected)
    if wrong.any():
        row, k = np.argwhere(wrong)[0]
        argument = {"time_at": "log_s", "residual_life": "age", "raw_moment": "order"}[hook]
        raise refusal(
            probes.cls,
            f".{hook} disagrees with log_sf at {argument} {arguments[row, k]:.6g} "
            f"{probes.where(row)}: it gives {given[row, k]:.6g}, but that survival gives "
            f"{expected[row, k]:.6g}. Correct it, or {_removal(probes.cls, hook)} to have it "
            "found numerically.",
        )
    return takes_arrays


def _removal(cls: type, member: str) -> str:
    return "delete it" if member in vars(cls) else "derive the class from mz.Family itself"


def _one_by_one(probes: Probes, hook: str, case: _Case) -> np.ndarray:
    given, errors = np.full(case.expected.shape, np.nan), []
    for row, k in (tried := np.argwhere(np.isfinite(case.expected))):
        at = case.at[row, k] if np.ndim(case.at) else case.at
        try:
            given[row, k] = probes.formulas.stated(hook, probes.row(row), at)
        except Exception as error:
            errors.append(error)
    if errors and len(errors) == len(tried) and not isinstance(case.at, float):
        raise refusal(
            probes.cls,
            f".{hook} raised {type(errors[0]).__name__}: {errors[0]}. It takes NumPy arrays, and "
            f"no xp. Correct it, or {_removal(probes.cls, hook)} to have it found numerically.",
        ) from errors[0]
    return given


def check_hazard_multiplier(probes: Probes, ages: np.ndarray) -> None:
    """Under its own name, and as a rate if one may stand in for it."""
    family = probes.formulas.family
    if (name := family.multiplies_hazard) is None:
        return
    for own in (name, "rate") if name == family.rate_replaces else (name,):
        for row in range(probes.rows):
            others = probes.row(row)
            value = others.pop(name)
            one = family._unchecked({**others, own: None})
            before, after = (
                -probes.formulas.stated(
                    "log_sf", one.canonical(Numbers, {**others, own: x}), Numbers, ages[row]
                )
                for x in (value, 0.8 * value)
            )
            power = one.hazard_power(own)
            ratios = np.where(np.maximum(before, after) < 15, after / before, np.nan)
            if (wrong := np.abs(ratios / 0.8**power - 1) > 1e-5).any():
                k = int(np.argmax(wrong))
                raise refusal(
                    probes.cls,
                    f".multiplies_hazard says that the hazard is proportional to {own}^{power:g}. "
                    f"But {probes.where(row, ages[row, k])}, multiplying {own} by 0.8 multiplies "
                    f"the cumulative hazard by {ratios[k]:.6g}, not {0.8**power:.6g}. Set it to "
                    "None, or give the right power in hazard_power.",
                )


def fails_at_start(probes: Probes) -> bool:
    """Whether the density there is positive and finite, which ``fails_at_zero`` says of age 0."""
    start, _ = probes.ends
    density = np.exp(probes.curve("log_pdf", start))
    sound = (density > 0) & (density < np.inf)
    if probes.formulas.family.fails_at_zero and not sound.all():
        row = int(np.argmin(sound))
        raise refusal(
            probes.cls,
            f".fails_at_zero says that the density is positive and finite at the start of life, "
            f"but log_pdf gives {density[row, 0]:g} {probes.where(row, start[row, 0])}. Set it to "
            "False.",
        )
    return bool(sound.all())


def check_guess(probes: Probes) -> None:
    family = probes.formulas.family
    advice = f"Correct it, or {_removal(probes.cls, 'guess')}."
    try:
        guess = dict(family.guess(np.float64(1.0), np.float64(0.7), {}))
    except KeyError:  # it counts on a parameter that is always known
        return
    except Exception as error:
        raise refusal(probes.cls, f".guess raised {error!r}. {advice}") from error
    for spec in family.parameters:
        if spec.name not in guess and spec.default is None:
            raise refusal(probes.cls, f".guess gives no value for {spec.name}. {advice}")


def not_differentiable(probes: Probes, ages: np.ndarray) -> dict[str, str]:
    """The parameters that the formulas take only as plain numbers, each with what went wrong."""
    found = {}
    for name in probes.values:
        (variable,) = jets.variables(np.repeat(probes.row(0)[name], 2)[:, None])
        for formula in CURVES:
            values = probes.row(0) | {name: variable}
            if error := _error(probes.formulas.stated, formula, values, jets.Jets, ages[0]):
                found[name] = str(crashed(probes.cls.__name__, formula, error))
    return found


def _error(function: Callable[..., object], *arguments: object) -> Exception | None:
    try:
        function(*arguments)
    except Exception as error:
        return error
    return None
