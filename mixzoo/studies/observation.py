"""How a simulated test is observed: its size, its censoring, and what is seen of its units."""

import itertools
import reprlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from mixzoo import limits
from mixzoo.arguments import arguments
from mixzoo.data import progressive
from mixzoo.data.columns import UNKNOWN
from mixzoo.data.covariates import Covariates
from mixzoo.data.lifedata import LifeData
from mixzoo.data.progressive import Scheme, checked_scheme, shorthand, units_of
from mixzoo.distributions.distribution import life_test
from mixzoo.errors import DataError, ModelError, whole_number
from mixzoo.studies.arguments import by_name, listed

Observer = Callable[[LifeData, int], LifeData]
"""From a complete sample and a seed: what a test would have seen of it."""
Axes = Mapping[str, tuple[Any, ...]]
"""The coordinates of ``n``, and of each censoring argument that was given."""

_NEVER = 1e300
"""The age at which an observer is shown a unit that never fails."""


class Cell(NamedTuple):
    """One sample size and one way to end the test."""

    n: int
    censor_time: float | None
    censor_failures: int | None
    removals: Scheme | None = None
    observe: tuple[str, Observer] | None = None

    @property
    def early_removals(self) -> np.ndarray:
        """At which failures before the last, counted from 0, any units are withdrawn."""
        return np.flatnonzero((self.removals or ())[:-1])

    @property
    def ends_with_survivors(self) -> bool:
        """Whether any units may be left at the end, beside those early removals."""
        return bool(self.censor_time or not self.early_removals.size or (self.removals or [0])[-1])


def cells_of(axes: Axes, observers: Mapping[str, Observer]) -> dict[int, Cell]:
    """By place in the flattened grid of the axes. A scheme goes only with its own ``n``."""
    cells = {}
    grid = itertools.product(*(axes.get(name, (None,)) for name in Cell._fields))
    for place, (n, time, failures, text, name) in enumerate(grid):
        scheme = checked_scheme(text) if text else None
        if scheme is None or units_of(scheme) == n:
            observe = None if name is None else (name, observers[name])
            cells[place] = Cell(n, time, failures, scheme, observe)
    return cells


def one_cell(
    n: int, time: float | None, failures: int | None, removals: object, observe: Observer | None
) -> Cell:
    """From one value of each argument, checked."""
    n = whole_number("n", n, most=limits.UNITS)
    if time is not None or failures is not None:
        LifeData([1.0], count=n).censor(time, failures)  # checks both
    scheme = None if removals is None else checked_scheme(removals, ModelError)
    if scheme and units_of(scheme) != n:
        text = f"{progressive.misfit(scheme, n)}, or give n={units_of(scheme)}."
        raise ModelError(text, code="bad_argument")
    name = getattr(observe, "__name__", "the function")
    observers = checked_observers(None if observe is None else {name: observe})
    (cell,) = cells_of(checked_axes(n, time, failures, scheme, observers), observers).values()
    return cell


def checked_observers(observe: object) -> dict[str, Observer]:
    observers = by_name("observe", observe, '{"early": lambda data, seed: data.censor(time=2)}')
    for name, function in observers.items():
        if not callable(function):
            raise ModelError(
                f"In observe, {name!r} is {reprlib.repr(function)}. Give a function(data, seed) "
                "that censors a complete sample.",
                code="bad_argument",
            )
    return observers


def checked_axes(
    n: Any, censor_time: Any, censor_failures: Any, removals: Any, observers: Iterable[str]
) -> Axes:
    if removals is not None and (censor_failures is not None or observers):
        raise ModelError(
            "removals says when every unit leaves the test, so of the other ways to end it only "
            "censor_time goes with it. Run a study for each.",
            code="bad_argument",
        )
    schemes = [] if removals is None else _schemes(removals)
    axes: dict[str, tuple[Any, ...]] = {"n": _sizes(n, schemes)}
    if censor_time is not None:
        times = listed("censor_time", censor_time)
        if any(isinstance(x, list | tuple) for x in times):
            raise ModelError(
                f"censor_time must be a number or a flat list, not {censor_time!r}.",
                code="bad_argument",
            )
        axes["censor_time"] = tuple(arguments("censor_time", times, 1e-300, np.inf).tolist())
    if censor_failures is not None:
        axes["censor_failures"] = tuple(
            whole_number("censor_failures", x) for x in listed("censor_failures", censor_failures)
        )
        if censor_time is None and max(axes["censor_failures"]) > min(axes["n"]):
            raise ModelError(
                f"A test of n={min(axes['n'])} units cannot end at failure "
                f"{max(axes['censor_failures'])}. Lower censor_failures.",
                code="bad_argument",
            )
    if schemes:
        axes["removals"] = listed("removals", list(map(shorthand, schemes)))
    if observers:
        axes["observe"] = tuple(observers)
    return axes


def _schemes(removals: Any) -> list[Scheme]:
    """One, or several."""
    if isinstance(removals, np.ndarray):
        removals = removals.tolist()
    several = isinstance(removals, list | tuple) and any(isinstance(x, Iterable) for x in removals)
    return [checked_scheme(x, ModelError) for x in (removals if several else [removals])]


def _sizes(n: Any, schemes: list[Scheme]) -> tuple[int, ...]:
    implied = tuple(dict.fromkeys(map(units_of, schemes)))
    if n is None and not schemes:
        raise ModelError("Give n, the number of units on test.", code="bad_argument")
    if n is None:
        return implied
    sizes = tuple(whole_number("n", x, most=limits.UNITS) for x in listed("n", n))
    for scheme in schemes:
        if units_of(scheme) not in sizes:
            nearest = min(sizes, key=lambda size: abs(size - units_of(scheme)))
            raise ModelError(
                f"The scheme {shorthand(scheme)} suits no n: "
                f"{progressive.misfit(scheme, nearest)}, or leave n out.",
                code="bad_argument",
            )
    if schemes and (idle := [size for size in sizes if size not in implied]):
        raise ModelError(
            f"No scheme in removals adds up to n={idle[0]}. Give it one, or leave n out.",
            code="bad_argument",
        )
    return sizes


class Samples(NamedTuple):
    """Whole lifetimes and their kinds or causes, as replicates by units."""

    times: np.ndarray
    kinds: np.ndarray
    covariates: Covariates | None = None
    withdrawn_at: np.ndarray | None = None
    """Under removals, by unit: NaN for those that are left to fail."""
    seen: list[LifeData] | None = None
    """Under an observer: what it made of each replicate."""

    def on_test(self, cell: Cell, labels: tuple[str, ...], rng: np.random.Generator) -> "Samples":
        """With all that the cell leaves to chance settled, so that every method sees the same."""
        if cell.removals:
            return self._replace(withdrawn_at=_withdrawal_times(self.times, cell.removals, rng))
        if cell.observe:
            whole = (self._complete(row, labels, rng) for row in range(len(self.times)))
            seen = [_observed_by(*cell.observe, x, int(rng.integers(2**32))) for x in whole]
            return self._replace(seen=seen)
        return self

    def _complete(self, row: int, labels: tuple[str, ...], rng: np.random.Generator) -> LifeData:
        """A fixed allocation lists the units by kind, which their order must not give away."""
        times = np.where(self.times[row] < _NEVER, self.times[row], np.inf)
        data = life_test(times, self.kinds[row], labels, _NEVER, None, self.covariates)
        return data if data._covariates.columns else data.take(rng.permutation(len(data)))

    def observed(self, row: int, cell: Cell, labels: tuple[str, ...], labelled: bool) -> LifeData:
        ending = cell.censor_time, cell.censor_failures
        if self.seen is not None:
            data = _brought_to_an_end(self.seen[row], *ending)
        else:
            data = life_test(self.times[row], self.kinds[row], labels, *ending, self.covariates)
        if self.withdrawn_at is not None:
            data = _with_withdrawals(data, self.withdrawn_at[row], cell)
        return data if labelled else data.unlabelled()


def _withdrawal_times(times: np.ndarray, scheme: Scheme, rng: np.random.Generator) -> np.ndarray:
    ranks, places = progressive.in_order_of_leaving(times.shape[1], scheme, len(times), rng)
    units = np.take_along_axis(np.argsort(times, axis=1), ranks, axis=1)
    ages = np.take_along_axis(times, units[:, places], axis=1).repeat(np.add(scheme, 1), axis=1)
    ages[:, places] = np.nan
    result = np.empty_like(times)
    np.put_along_axis(result, units, ages, axis=1)
    return result


def _with_withdrawals(data: LifeData, withdrawn_at: np.ndarray, cell: Cell) -> LifeData:
    """``data`` have a row for each unit."""
    stays = np.isnan(withdrawn_at)
    if cell.censor_time is None and not data.event[stays].all():
        raise DataError(
            f"Only {data.event[stays].sum()} of the units left on test ever fail, and the scheme "
            f"waits for {stays.sum()}. Give censor_time as well.",
            code="needs_failures",
        )
    return data._with(
        time=np.fmin(data.time, withdrawn_at),
        event=data.event & stays,
        codes=np.where(stays, data.codes, UNKNOWN).astype(np.int32),
    )


def _observed_by(name: str, function: Observer, whole: LifeData, seed: int) -> LifeData:
    try:
        data = function(whole, seed)
    except Exception as error:
        raise ModelError(
            f"In observe, {name!r} is called as function(data, seed), and on a complete sample of "
            f"{whole.n:,} units it failed with {type(error).__name__}: {error}",
            code="bad_function",
        ) from error
    if not isinstance(data, LifeData):
        raise ModelError(
            f"In observe, {name!r} gave {type(data).__name__}. It must return a LifeData, as "
            "data.censor(...) and mz.LifeData(...) do.",
            code="bad_function",
        )
    if (data.event & (data.time >= _NEVER)).any():
        raise ModelError(
            f"In observe, {name!r} made a failure of a unit that never fails. Such units come as "
            "survivors, so keep data.event false for them.",
            code="bad_function",
        )
    return data


def _brought_to_an_end(data: LifeData, time: float | None, failures: int | None) -> LifeData:
    """With no other end, units that never fail are watched for as long as any other."""
    if time is not None or failures is not None:
        return data.censor(time, failures)
    ages = np.fmax(data.time, data.upper)
    return data._with(time=np.minimum(data.time, ages[ages < _NEVER].max(initial=0.0)))
