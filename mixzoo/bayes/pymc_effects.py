"""The slopes and lots of the PyMC model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from mixzoo._arviz import variable_name
from mixzoo.bayes.inputs import Effects
from mixzoo.bayes.tensors import Tensors, double
from mixzoo.likelihood.terms import Block
from mixzoo.model.layout import Layout
from mixzoo.model.predictors import Predictor
from mixzoo.numerics.types import Value


class Vectors:
    """The model's vectors of coordinates, and the two things that it does with them."""

    def flat(self, name: str, size: int, size_input: Value) -> Any:
        return pm.Flat(name, shape=size)

    def normal(self, name: str, size: int, size_input: Value) -> Any:
        return pm.Normal(name, shape=size)

    def dot(self, vector: Any, matrix: Value) -> Value:
        return pt.dot(vector, matrix)

    def pick(self, vector: Any, positions: Value) -> Value:
        return vector[positions.astype("int64")]


class Coefficients:
    """Making it adds their variables and priors to the open model, in the coordinates' order."""

    def __init__(
        self, layout: Layout, numbers: Sequence[Effects], values: Sequence[Value], vectors: Vectors
    ) -> None:
        self.layout, self.vectors = layout, vectors
        pairs = list(zip(layout.predictors, numbers, strict=True))
        self.typical = [_coordinate(each, values) for each in layout.predictors]
        self.spreads = [
            [
                _spread(x.name, x.spread_coordinate, given)
                for x, given in zip(p.lots, own.spreads, strict=True)
            ]
            for p, own in pairs
        ]
        self.slopes = [
            vectors.flat(_named(p, "_standardised"), len(p.free), own.slopes) if p.free else None
            for p, own in pairs
        ]
        self.lots = [
            [
                vectors.normal(_named(p, f"[{x.covariate}]_standardised"), len(x.effects), size)
                for x, size in zip(p.lots, own.lots, strict=True)
            ]
            for p, own in pairs
        ]
        for (predictor, own), typical, slopes in zip(pairs, self.typical, self.slopes, strict=True):
            scores = own.priors.lead * typical - own.priors.mean
            scores += vectors.dot(slopes, own.priors.matrix) if predictor.free else 0.0
            pm.Potential(_named(predictor, "_prior"), -0.5 * pt.sum(scores * scores))

    def shifts(self, block: Block) -> list[Value]:
        result = []
        for k, (columns, offset, codes) in enumerate(block.design_rows):
            shift = double(0.0) if columns is None else self.vectors.dot(self.slopes[k], columns)
            shift = shift if offset is None else shift + offset
            for spread, lots, positions in zip(self.spreads[k], self.lots[k], codes, strict=True):
                shift = shift + spread * self.vectors.pick(lots, positions)
            result.append(shift)
        return result

    def report(self) -> None:
        """Add each coefficient in the user's units, and the lots' effects as vectors."""
        for k, predictor in enumerate(self.layout.predictors):
            design, free = predictor.design, predictor.free
            intercept = self.typical[k] - np.float64(predictor.known_part)
            if free:
                slopes = pt.dot(predictor.to_slopes, self.slopes[k])
                intercept -= pt.dot(design.centre[free], slopes)
            if not predictor.is_anchored:
                pm.Deterministic(_named(predictor, "[Intercept]"), intercept)
            for i, position in enumerate(free):
                pm.Deterministic(_named(predictor, f"[{design.names[position]}]"), slopes[i])
            for lots, spread, z in zip(predictor.lots, self.spreads[k], self.lots[k], strict=True):
                name = _named(predictor, f"[{lots.covariate}]")
                pm.modelcontext(None).add_coord(f"{name}_level", design.levels[lots.covariate])
                pm.Deterministic(name, spread * z, dims=f"{name}_level")


def _named(predictor: Predictor, suffix: str) -> str:
    return variable_name(predictor.target.name + suffix)


def _coordinate(predictor: Predictor, values: Sequence[Value]) -> Value:
    target, value = predictor.target, values[predictor.target.column]
    if predictor.is_anchored:
        return double(0.0)
    if target.last is not None:
        return value - values[target.last]
    return value if target.real else pt.log(value)


def _spread(name: str, coordinate: int | None, given: Any) -> Value:
    if coordinate is None:
        return given
    free = pm.Flat(f"{variable_name(name)}_free")
    spread = Tensors.exp(free)
    pm.Potential(f"{variable_name(name)}_prior", given.log_density(Tensors, spread) + free)
    return pm.Deterministic(variable_name(name), spread)
