"""Whether a family's names and attributes are well formed, and how its formulas are called."""

import inspect
import keyword
import math
from collections.abc import Mapping
from numbers import Real

from mixzoo.distributions.formulas import CURVES, HOOKS, Usage
from mixzoo.errors import ModelError, unknown
from mixzoo.families.declaration import EVERY_AGE, Declaration, Support, as_keyword
from mixzoo.families.parameter import Parameter

NUMERICAL = "is_numerical"
"""The attribute that marks a hook's default."""
IMPROPER_PRIORS = ("jeffreys", "flat")

_Argument = inspect.Parameter


def refusal(cls: type, text: str) -> ModelError:
    """The text starts with "." if it is of one of the class's members."""
    return ModelError(f"{cls.__name__}{'' if text[0] == '.' else ' '}{text}", code="bad_family")


def usage_of(cls: type[Declaration]) -> Usage:
    """Refuses whatever is wrong that no number need be worked out to see."""
    if not all(callable(getattr(cls, name, None)) for name in CURVES):
        raise refusal(cls, "must define log_sf and log_pdf. See help(mz.Family).")
    _check_parameters(cls)
    _check_references(cls)
    _check_vouching(cls)
    family = cls._unchecked(dict.fromkeys(spec.name for spec in cls.parameters))
    stated = [*CURVES, *(name for name in HOOKS if not hasattr(getattr(cls, name), NUMERICAL))]
    edges = tuple((spec.name, spec.edge, spec.unit) for spec in cls.parameters if spec.edge)
    return Usage({name: _keywords(family, name) for name in stated}, _support(family), edges)


def _is_number(x: object) -> bool:
    return isinstance(x, Real) and math.isfinite(x)


def _check_parameters(cls: type[Declaration]) -> None:
    specs = cls.parameters
    if not isinstance(specs, tuple | list) or not all(isinstance(x, Parameter) for x in specs):
        raise refusal(
            cls,
            f".parameters is {specs!r}. Give a tuple of mz.Parameter, with a comma even after "
            'one: (mz.Parameter("scale", unit=1),).',
        )
    for spec in specs:
        if not isinstance(spec.name, str) or not spec.name.isidentifier() or spec.name == "self":
            raise refusal(
                cls,
                f"has a parameter called {spec.name!r}, which cannot be a keyword of its methods. "
                "Rename it, with letters, digits and underscores.",
            )
        typical = _is_number(spec.typical) and (spec.typical > 0 or spec.real)
        if not (typical and _is_number(spec.unit)):
            raise refusal(
                cls,
                f"gives {spec.name} unit={spec.unit!r} and typical={spec.typical!r}. The unit is "
                "a power of time, such as 1 or -1, and the typical value is a positive number.",
            )
        units = {None: None, "start": (1,), "end": (1, -1)}.get(spec.edge, ())
        if units is not None and (spec.unit not in units or spec.log_time):
            raise refusal(
                cls,
                f"gives {spec.name} edge={spec.edge!r} and unit={spec.unit:g}. An edge is the "
                '"start" or the "end", with unit=1; or the reciprocal of the end, with unit=-1.',
            )
    names = [as_keyword(name) for name in cls._keywords()]
    if twice := [name for name in names if names.count(name) > 1]:
        raise refusal(
            cls,
            f"has two parameters called {twice[0]!r}, counting the rate that rate_replaces adds "
            "and the shift that takes_shift does. Rename one.",
        )


def _check_references(cls: type[Declaration]) -> None:
    names = [spec.name for spec in cls.parameters]
    for attribute in ("rate_replaces", "multiplies_hazard", "follows_spread"):
        if (name := getattr(cls, attribute)) is not None and name not in names:
            raise refusal(cls, f".{attribute} is wrong. {unknown('parameter', name, names)}")


def _check_vouching(cls: type[Declaration]) -> None:
    vouched, names = cls.allows_improper, cls._keywords()
    example = f'allows_improper = {{"{[*names, "scale"][0]}": ("jeffreys", "flat")}}'
    if not isinstance(vouched, Mapping):
        raise refusal(cls, f".allows_improper is {vouched!r}. Give a dict, as in {example}.")
    for name, priors in vouched.items():
        if name not in names:
            raise refusal(cls, f".allows_improper is wrong. {unknown('parameter', name, names)}")
        each = priors if isinstance(priors, tuple | list | set | frozenset) else [priors]
        if not all(isinstance(prior, str) and prior in IMPROPER_PRIORS for prior in each):
            raise refusal(
                cls,
                f'.allows_improper gives {name} {priors!r}. Name "jeffreys", "flat" (the '
                f"unbounded uniform prior) or both, as in {example}.",
            )


def _support(family: Declaration) -> tuple[float, float]:
    """The ages within which the formulas hold, whatever the parameters are."""
    cls = type(family)
    try:
        ends = family.support() if callable(family.support) else family.support
    except (KeyError, TypeError):  # a method that needs the parameters' values
        return EVERY_AGE
    is_pair = isinstance(ends, tuple | list) and len(ends) == 2
    if not (is_pair and all(isinstance(x, Real) for x in ends) and 0 <= ends[0] < ends[1]):
        raise refusal(
            cls,
            f".support is {ends!r}. Give the first and last ages, from 0 on, as in (0, 1) or "
            '(1, math.inf). If a parameter is one of them, give it edge="start" or edge="end".',
        )
    support = float(ends[0]), float(ends[1])
    if not callable(family.support):
        cls.support = Support(support)
    return support


def _keywords(family: Declaration, formula: str) -> dict[str, str]:
    """A parameter whose name cannot be an argument's, as ``lambda`` cannot, takes the spare one."""
    cls, leading = type(family), ["xp", "x"] if formula in CURVES else ["at"]
    names = [spec.name for spec in cls.parameters]
    try:
        signature = inspect.signature(getattr(family, formula))
    except (TypeError, ValueError):
        return {}
    arguments = list(signature.parameters.values())
    taken = [each.name for each in arguments[: len(leading)]]
    own = [x.name for x in arguments[len(leading) :] if x.kind is not _Argument.VAR_KEYWORD]
    keywords = {name: as_keyword(name) for name in names if as_keyword(name) in own}
    barred = [name for name in names if keyword.iskeyword(name) or name in taken]
    keywords |= {name: f"{name}_" for name in barred if f"{name}_" in own}
    barred = [name for name in barred if name not in keywords]
    spare = [name for name in own if name not in keywords.values()]
    if len(barred) == len(spare) == 1:
        keywords[barred[0]] = spare[0]
    try:
        signature.bind(*leading, **{keywords.get(name, name): 1.0 for name in names})
    except TypeError as error:
        first = {"time_at": "log_s", "residual_life": "age", "raw_moment": "order"}
        wanted = [first.get(formula, "xp, age")]
        wanted += [name + "_" * (keyword.iskeyword(name) or name == "xp") for name in names]
        raise refusal(
            cls,
            f".{formula} cannot be called with its parameters ({error}). Under @staticmethod, "
            f"write def {formula}({', '.join(wanted)}).",
        ) from None
    return {name: each for name, each in keywords.items() if name != each}
