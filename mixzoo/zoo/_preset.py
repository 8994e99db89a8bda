"""Build a mixture from a paper's symbols."""

from collections.abc import Mapping, Sequence
from typing import Any

from mixzoo.errors import ModelError
from mixzoo.families import Family, Shared
from mixzoo.model.base import PriorChoice
from mixzoo.model.mixture import Mixture
from mixzoo.model.naming import WEIGHT


def preset(
    title: str, parts: Sequence[tuple[type[Family], Mapping[str, Any]]], prior: PriorChoice
) -> Mixture:
    """Each part is a family with, for each parameter, a number or the symbol of an unknown."""
    uses = [(v, (j, name)) for j, (_, part) in enumerate(parts) for name, v in part.items()]
    names = [symbol for symbol, _ in uses if isinstance(symbol, Symbol)]
    symbols = {str(s): next(place for v, place in uses if v == s) for s in sorted(set(names))}

    def setting(value: Any) -> Any:
        if not isinstance(value, Symbol):
            if value is None or isinstance(value, str):
                raise ModelError(
                    f"{title} needs numbers for its known parameters, not {value!r}.",
                    code="bad_argument",
                )
            return value
        return Shared(str(value)) if names.count(value) > 1 else None

    families = [cls(**{name: setting(v) for name, v in part.items()}) for cls, part in parts]
    weights = ["p"] if len(parts) == 2 else [f"p{j + 1}" for j in range(len(parts))]
    symbols |= {symbol: (j, WEIGHT) for j, symbol in enumerate(weights)}
    return Mixture(families, symbols=symbols, title=title).with_prior(prior)


class Symbol(str):
    """The name of an unknown."""


def thesis_parts(
    family: type[Family], rate: str, shape: str, rates: Any, common_shape: bool
) -> list[tuple[type[Family], dict[str, Any]]]:
    """Two components of one family, with known or unknown rates and one shape or two."""
    if rates is None:
        rates = Symbol(f"{rate}1"), Symbol(f"{rate}2")
    if not hasattr(rates, "__len__") or isinstance(rates, str) or len(rates) != 2:
        raise ModelError(
            f"{rate} must be a pair ({rate}1, {rate}2) or None, not {rates!r}.", code="bad_argument"
        )
    shapes = [Symbol(shape if common_shape else f"{shape}{j}") for j in (1, 2)]
    return [(family, {"shape": s, "rate": r}) for s, r in zip(shapes, rates, strict=True)]
