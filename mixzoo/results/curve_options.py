"""The one signature that every curve has."""

from __future__ import annotations  # help() then shows the aliases, not all that they hold

import functools
import inspect
from collections.abc import Callable, Collection
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, Protocol, TypedDict, Unpack

import pandas as pd
from numpy.typing import ArrayLike

from mixzoo.answers.composite import ContrastKind
from mixzoo.answers.conditions import Condition, Given
from mixzoo.answers.losses import LossLike
from mixzoo.answers.posing import Asked
from mixzoo.answers.query import Without
from mixzoo.fits.fit import IntervalKind
from mixzoo.model.tree import ComponentName

if TYPE_CHECKING:
    import xarray as xr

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
    after: float | None = None
    average: bool = False


def _spelt_out(method: Callable[..., Any], leave_out: Collection[str] = ()) -> Callable[..., Any]:
    """The method, taking the fields of CurveOptions in place of its last parameter, ``options``.

    If that is a keyword, so are they. A field that the method has a parameter for is left out.
    """
    signature = inspect.signature(method)
    *own, last = signature.parameters.values()
    fields = [
        each.replace(kind=max(each.kind, last.kind))
        for each in inspect.signature(CurveOptions).parameters.values()
        if each.name not in (*signature.parameters, *leave_out)
    ]
    signature = signature.replace(parameters=[*own, *fields])

    @functools.wraps(method)
    def call(*arguments: Any, **keywords: Any) -> Any:
        given = signature.bind(*arguments, **keywords).arguments
        options = CurveOptions(**{x.name: given.pop(x.name) for x in fields if x.name in given})
        return method(**given, options=options)

    call.__signature__ = signature  # type: ignore[attr-defined]
    return call


# The rest tells a type checker what that does, for each way that a method may begin.


class _OfAge(Protocol[P]):
    def __call__(self, t: ArrayLike, *args: P.args, **kwargs: P.kwargs) -> pd.DataFrame: ...


class _OfFraction(Protocol[P]):
    def __call__(self, q: ArrayLike, *args: P.args, **kwargs: P.kwargs) -> pd.DataFrame: ...


class _OfShare(Protocol[P]):
    def __call__(self, u: ArrayLike, *args: P.args, **kwargs: P.kwargs) -> pd.DataFrame: ...


class _OfNothing(Protocol[P]):
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> pd.Series | pd.DataFrame: ...


class _ByKind(Protocol[P]):
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> pd.DataFrame: ...


class _OfFunction(Protocol[P]):
    def __call__(
        self, function: Asked, at: ArrayLike | None = None, *args: P.args, **kwargs: P.kwargs
    ) -> pd.Series | pd.DataFrame: ...


class _Units(TypedDict, total=False):
    component: ComponentName | None
    without: Without | None
    after: float | None
    average: bool


class _OfContrast(Protocol):
    def __call__(
        self,
        quantity: Asked,
        at: ArrayLike | None = None,
        given: Given | None = None,
        versus: Condition | None = None,
        kind: ContrastKind = ...,
        *,
        level: float = ...,
        loss: LossLike | None = None,
        interval: IntervalKind | None = None,
        **units: Unpack[_Units],
    ) -> pd.Series | pd.DataFrame: ...


class _OfDraws(Protocol):
    def __call__(
        self,
        quantity: Asked,
        at: ArrayLike | None = None,
        *,
        given: Given | None = None,
        versus: Condition | None = None,
        kind: ContrastKind = ...,
        **units: Unpack[_Units],
    ) -> xr.DataArray: ...


class _Decorators(Generic[P]):
    def __init__(self, _: Callable[P, CurveOptions]) -> None:
        self.of_age: Callable[[Callable[..., Any]], _OfAge[P]] = _spelt_out
        self.of_fraction: Callable[[Callable[..., Any]], _OfFraction[P]] = _spelt_out
        self.of_share: Callable[[Callable[..., Any]], _OfShare[P]] = _spelt_out
        self.number: Callable[[Callable[..., Any]], _OfNothing[P]] = _spelt_out
        self.by_kind: Callable[[Callable[..., Any]], _ByKind[P]] = _spelt_out
        self.of_function: Callable[[Callable[..., Any]], _OfFunction[P]] = _spelt_out
        self.of_contrast: Callable[[Callable[..., Any]], _OfContrast] = _spelt_out
        self.of_draws: Callable[[Callable[..., Any]], _OfDraws] = functools.partial(
            _spelt_out, leave_out=("level", "loss", "interval")
        )


curve = _Decorators(CurveOptions)
