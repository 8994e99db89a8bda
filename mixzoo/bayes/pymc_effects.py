"""The slopes and lots of the PyMC model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from mixzoo._arviz import variable_name
from mixzoo.bayes.inputs import Effects
from mixzoo.bayes.pymc_priors import CoefficientLaw, coordinate, flat
from mixzoo.bayes.tensors import Tensors, double
from mixzoo.likelihood.space import Range
from mixzoo.likelihood.terms import Block
from mixzoo.model.layout import Layout
from mixzoo.model.predictors import Lots, Predictor
from mixzoo.numerics.types import Value
from mixzoo.priors import Prior


class Vectors:
    """The model's vectors of coordinates, and the two things that it does with them."""

    def flat(self, name: str, size: int, size_input: Value) -> Any:
        return flat(name, size=size)

    def normal(self, name: str, size: int, size_input: Value) -> Any:
        return pm.Normal(name, shape=size)

    def dot(self, vector: Any, matrix: Value) -> Value:
        return pt.dot(vector, matrix)

    def pick(self, vector: Any, positions: Value) -> Value:
        return vector[positions.astype("int64")]


class Coefficients:
    """Making it adds their variables and priors to the open model, in the coordinates' order.

    Those of a predictor that is among the ``laws``, by its target's column, can be drawn from.
    """

    def __init__(
        self,
        layout: Layout,
        numbers: Sequence[Effects],
        values: Sequence[Value],
        vectors: Vectors,
        laws: Mapping[int, CoefficientLaw | None],
    ) -> None:
        self.layout, self.vectors, self.laws = layout, vectors, laws
        pairs = list(zip(layout.predictors, numbers, strict=True))
        self.typical = [_coordinate(each, values) for each in layout.predictors]
        self.spreads = [
            [_spread(*each, bool(laws)) for each in zip(p.lots, own.spreads, strict=True)]
            for p, own in pairs
        ]
        self.slopes = [self._slopes(*pair, x) for pair, x in zip(pairs, self.typical, strict=True)]
        self.lots = [
            [self._lots(p, *each) for each in zip(p.lots, own.lots, strict=True)]
            for p, own in pairs
        ]

    def _slopes(self, predictor: Predictor, numbers: Effects, typical: Value) -> Any:
        name, free = _named(predictor, "_standardised"), predictor.free
        if law := self.laws.get(predictor.target.column):
            terms = [predictor.design.names[k] for k in free]
            return law.slopes(name, typical, _dim(predictor, "_term", terms)) if free else None
        slopes = self.vectors.flat(name, len(free), numbers.slopes) if free else None
        scores = numbers.priors.lead * typical - numbers.priors.mean
        scores += self.vectors.dot(slopes, numbers.priors.matrix) if free else 0.0
        pm.Potential(_named(predictor, "_prior"), -0.5 * pt.sum(scores * scores))
        return slopes

    def _lots(self, predictor: Predictor, lots: Lots, size: Value) -> Any:
        name = _named(predictor, f"[{lots.covariate}]_standardised")
        if self.laws:
            return pm.Normal(name, dims=_levels(predictor, lots))
        return self.vectors.normal(name, len(lots.effects), size)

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
                pm.Deterministic(name, spread * z, dims=_levels(predictor, lots))


def _named(predictor: Predictor, suffix: str) -> str:
    return variable_name(predictor.target.name + suffix)


def _dim(predictor: Predictor, suffix: str, labels: Sequence[str]) -> str:
    """Adds a dimension to the open model, and gives its name."""
    pm.modelcontext(None).add_coord(name := _named(predictor, suffix), labels)
    return name


def _levels(predictor: Predictor, lots: Lots) -> str:
    return _dim(predictor, f"[{lots.covariate}]_level", predictor.design.levels[lots.covariate])


def _coordinate(predictor: Predictor, values: Sequence[Value]) -> Value:
    target, value = predictor.target, values[predictor.target.column]
    if predictor.is_anchored:
        return double(0.0)
    if target.last is not None:
        return value - values[target.last]
    return value if target.real else pt.log(value)


def _spread(lots: Lots, given: Any, drawable: bool) -> Value:
    """``given`` is its known value, or its prior's kernel."""
    if not isinstance(lots.setting, Prior):
        return given
    name = variable_name(lots.name)
    if drawable:
        spread = Tensors.exp(coordinate(f"{name}_free", lots.setting, Range(0.0)))
    else:
        spread = Tensors.exp(free := flat(f"{name}_free"))
        pm.Potential(f"{name}_prior", given.log_density(Tensors, spread) + free)
    return pm.Deterministic(name, spread)
