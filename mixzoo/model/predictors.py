"""Where a ``Linear`` keeps its numbers.

A parameter that depends on covariates still has its usual column, which holds its value for the
typical unit, and its usual coordinate. A predictor moves that coordinate, unit by unit. So all that
concerns a model with no covariates holds for the typical unit as it stands.

The coefficients follow the weights in a row of values, in the user's units. Their coordinates are
the effects of orthonormal columns, and a lot's is its effect over the lots' spread.

Under a fixed intercept the typical unit's value follows from the slopes, and has no coordinate.
The likelihood then holds it at 0, and takes the whole linear predictor as each unit's shift.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mixzoo.errors import ModelError
from mixzoo.formulas.design import Design, triangle
from mixzoo.formulas.linear import INTERCEPT, Linear, spread_of
from mixzoo.priors import Prior


class Target(NamedTuple):
    """A parameter or a weight that a ``Linear`` is set on."""

    name: str
    linear: Linear
    column: int
    place: int
    """Among the typical unit's coordinates, counting those that fixed intercepts hold."""
    real: bool = False
    kind: int | None = None
    """For a weight: its position among its siblings."""
    last: int | None = None
    """And the column of the last one, against which its odds are taken."""

    @property
    def fixed_intercept(self) -> float | None:
        setting = self.linear._setting(self.kind, INTERCEPT)
        return setting if isinstance(setting, float) else None


class Lots(NamedTuple):
    """A normal effect for each level of a covariate."""

    covariate: str
    name: str
    """Of the parameter that is their spread."""
    setting: Prior | float | None
    spread: int
    effects: range
    """The columns."""
    spread_coordinate: int | None
    coordinates: range


@dataclass(frozen=True, eq=False)
class Predictor:
    target: Target
    design: Design
    coordinate: int | None
    """That of the typical unit's value; None if the intercept is fixed."""
    intercept: int
    """Its column, which those of the slopes follow."""
    free: list[int]
    """The slopes that are unknown, by position in the design."""
    coordinates: range
    lots: tuple[Lots, ...]

    @property
    def is_anchored(self) -> bool:
        """Whether its intercept is fixed."""
        return self.coordinate is None

    @property
    def slopes(self) -> range:
        return range(self.intercept + 1, self.intercept + 1 + len(self.design.names))

    @property
    def columns(self) -> range:
        return range(self.intercept, self.lots[-1].effects.stop if self.lots else self.slopes.stop)

    @functools.cached_property
    def terms(self) -> dict[str, int]:
        """The column of each."""
        names = [INTERCEPT, *self.design.names]
        for lots in self.lots:
            levels = self.design.levels[lots.covariate]
            names += [spread_of(lots.covariate), *(f"{lots.covariate}[{x}]" for x in levels)]
        if len(set(names)) < len(names):
            raise ModelError(
                f"In {self.target.linear!r}, two coefficients would have one name. Rename a "
                "column, or drop a category that also serves as the lots.",
                code="bad_formula",
            )
        return dict(zip(names, self.columns, strict=True))

    def name_of(self, term: str) -> str:
        return f"{self.target.name}[{term}]"

    def setting(self, term: str) -> Prior | float | None:
        return self.target.linear._setting(self.target.kind, term, term in self.design.names)

    @functools.cached_property
    def known(self) -> dict[int, float]:
        """By column."""
        settings = {column: self.setting(term) for term, column in self.terms.items()}
        return {column: x for column, x in settings.items() if isinstance(x, float)}

    @functools.cached_property
    def known_slopes(self) -> np.ndarray:
        """With 0 for the others."""
        return np.array([self.known.get(column, 0.0) for column in self.slopes])

    @property
    def known_part(self) -> float:
        """What the known coefficients add to its value for the typical unit."""
        return self.known.get(self.intercept, 0.0) + float(self.design.centre @ self.known_slopes)

    @functools.cached_property
    def to_coordinates(self) -> np.ndarray:
        """The matrix that takes the unknown slopes to their coordinates."""
        return triangle(self.design, self.free, centred=not self.is_anchored)

    @functools.cached_property
    def to_slopes(self) -> np.ndarray:
        return np.linalg.inv(self.to_coordinates)

    @functools.cached_property
    def lever(self) -> np.ndarray:
        """The typical unit's value less the intercept, for a step of 1 in each coordinate."""
        return self.design.centre[self.free] @ self.to_slopes

    @property
    def sizes(self) -> np.ndarray:
        """By slope: its column's standard deviation, or if anchored its root mean square."""
        spreads = np.linalg.norm(self.design.spread, axis=0)
        return np.hypot(spreads, self.design.centre) if self.is_anchored else spreads

    @functools.cached_property
    def units(self) -> dict[int, float]:
        """By coefficient's column: how far a step of 1 in the coordinates can move it."""
        columns = [self.slopes[k] for k in self.free]
        units = dict(zip(columns, np.linalg.norm(self.to_slopes, axis=1).tolist(), strict=True))
        if self.is_anchored:
            return units
        return units | {self.intercept: float(np.sqrt(1 + self.lever @ self.lever))}

    def at_typical(self, values: np.ndarray) -> np.ndarray:
        """Its value for the typical unit, which is a coordinate, by row of values."""
        target, x = self.target, values[:, self.target.column]
        if target.last is not None:
            return np.log(x) - np.log(values[:, target.last])
        return x if target.real else np.log(x)

    def fill(self, values: np.ndarray, points: np.ndarray) -> None:
        """Write its columns of the values, from rows of coordinates."""
        values[:, list(self.known)] = list(self.known.values())
        values[:, [self.slopes[k] for k in self.free]] = (
            points[:, self.coordinates] @ self.to_slopes.T
        )
        if not self.is_anchored:
            values[:, self.intercept] = (
                points[:, self.coordinate] - values[:, self.slopes] @ self.design.centre
            )
        for lots in self.lots:
            if lots.spread_coordinate is not None:
                values[:, lots.spread] = np.exp(points[:, lots.spread_coordinate])
            values[:, lots.effects] = values[:, [lots.spread]] * points[:, lots.coordinates]

    def locate(self, points: np.ndarray, values: np.ndarray) -> None:
        """Write its own coordinates, from rows of values."""
        slopes = values[:, [self.slopes[k] for k in self.free]]
        points[:, self.coordinates] = slopes @ self.to_coordinates.T
        for lots in self.lots:
            if lots.spread_coordinate is not None:
                points[:, lots.spread_coordinate] = np.log(values[:, lots.spread])
            points[:, lots.coordinates] = values[:, lots.effects] / values[:, [lots.spread]]


def _design(linear: Linear) -> Design:
    """Until there are data, every column is taken for numbers, and no level is known."""
    if linear._design:
        return linear._design
    formula = linear._parsed
    levels: dict[str, tuple[str, ...]] = dict.fromkeys(formula.columns, ())
    size = len(Design(formula, levels, frozenset(), np.zeros(0), np.eye(0)).names)
    return Design(formula, levels, frozenset(), np.zeros(size), np.eye(size))


def predictors_of(targets: Sequence[Target], column: int, places: int) -> tuple[Predictor, ...]:
    """From the first free column on, after the typical unit's ``places``. The coordinates of all
    spreads come next, then those of all slopes, and then the lots'."""
    designs = [_design(target.linear) for target in targets]
    held = [target.place for target in targets if target.fixed_intercept is not None]
    coordinates = itertools.count()
    typical = {place: next(coordinates) for place in range(places) if place not in held}

    def taken(size: int) -> range:
        own = list(itertools.islice(coordinates, size))
        return range(own[0], own[-1] + 1) if own else range(0)

    def is_free(target: Target, term: str) -> bool:
        return not isinstance(target.linear._setting(target.kind, term), float)

    pairs = list(zip(targets, designs, strict=True))
    spreads = {
        (target.name, lot): next(coordinates)
        for target, design in pairs
        for lot in design.formula.lots
        if is_free(target, spread_of(lot))
    }
    free = [[k for k, name in enumerate(d.names) if is_free(t, name)] for t, d in pairs]
    slopes = [taken(len(each)) for each in free]
    predictors = []
    for (target, design), own, theirs in zip(pairs, free, slopes, strict=True):
        intercept, column, lots = column, column + 1 + len(design.names), []
        for lot in design.formula.lots:
            term, effects = spread_of(lot), range(column + 1, column + 1 + len(design.levels[lot]))
            name, setting = f"{target.name}[{term}]", target.linear._setting(target.kind, term)
            spread = spreads.get((target.name, lot))
            lots.append(Lots(lot, name, setting, column, effects, spread, taken(len(effects))))
            column = effects.stop
        predictors.append(
            Predictor(
                target, design, typical.get(target.place), intercept, own, theirs, tuple(lots)
            )
        )
    return tuple(predictors)


def reported(predictor: Predictor, of_lots: bool) -> Iterator[tuple[str, int]]:
    """The names and columns of its unknown coefficients and spreads, or else of its lots."""
    for term, column in predictor.terms.items():
        is_lot = any(column in lots.effects for lots in predictor.lots)
        if column not in predictor.known and is_lot == of_lots:
            yield predictor.name_of(term), column
