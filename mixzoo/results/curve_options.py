"""The one signature that every curve has."""

from __future__ import annotations  # help() then shows the aliases, not all that they hold

import functools
import inspect
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Generic, ParamSpec, Protocol

import pandas as pd
from numpy.typing import ArrayLike

from mixzoo.answers.conditions import Given
from mixzoo.answers.losses import LossLike
from mixzoo.answers.query import Without
from mixzoo.fits.fit import IntervalKind
from mixzoo.model.tree import ComponentName

P = ParamSpec("P")


@dataclass(frozen=True)
class CurveOptions:
    level: float = 0.95
    loss: LossLike | None = None
    component: ComponentName | None = None
    _: KW_ONLY
    without: Without | None = None
    given: Given | None = None
    interval: IntervalKind | None = None


def _spelt_out(method: Callable[..., Any]) -> Callable[..., Any]:
    """The method, taking the fields of CurveOptions in place of its last parameter."""
    signature = inspect.signature(method)
    *own, _ = signature.parameters.values()
    fields = inspect.signature(CurveOptions).parameters.values()
    signature = signature.replace(parameters=[*own, *fields])

    @functools.wraps(method)
    def call(*arguments: Any, **keywords: Any) -> Any:
        given = signature.bind(*arguments, **keywords).arguments
        leading = [given.pop(each.name) for each in own]
        return method(*leading, CurveOptions(**given))

    call.__signature__ = signature  # type: ignore[attr-defined]
    return call


# The rest tells a type checker what that does, for each name that a curve's argument may have.


class _OfAge(Protocol[P]):
    def __call__(self, t: ArrayLike, *args: P.args, **kwargs: P.kwargs) -> pd.DataFrame: ...


class _OfFraction(Protocol[P]):
    def __call__(self, q: ArrayLike, *args: P.args, **kwargs: P.kwargs) -> pd.DataFrame: ...


class _OfShare(Protocol[P]):
    def __call__(self, u: ArrayLike, *args: P.args, **kwargs: P.kwargs) -> pd.DataFrame: ...


class _OfNothing(Protocol[P]):
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> pd.Series | pd.DataFrame: ...


class _Decorators(Generic[P]):
    def __init__(self, _: Callable[P, CurveOptions]) -> None:
        self.of_age: Callable[[Callable[..., Any]], _OfAge[P]] = _spelt_out
        self.of_fraction: Callable[[Callable[..., Any]], _OfFraction[P]] = _spelt_out
        self.of_share: Callable[[Callable[..., Any]], _OfShare[P]] = _spelt_out
        self.number: Callable[[Callable[..., Any]], _OfNothing[P]] = _spelt_out


curve = _Decorators(CurveOptions)
