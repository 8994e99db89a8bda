"""Any family's formulas, for lives that start only after a threshold."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mixzoo.distributions.generic import shifted_moment
from mixzoo.distributions.law import Formulas
from mixzoo.numerics.types import Array, Backend, Value


@dataclass(frozen=True)
class Shifted:
    """``x - shift`` follows the family. An inner ``where`` keeps NaN out of the gradients."""

    family: Formulas
    fails = True
    fails_on_arrival = False

    def log_sf(self, xp: Backend, x: Value, /, shift: Value, **values: Value) -> Value:
        begun = x > shift
        return xp.where(
            begun, self.family.log_sf(xp, xp.where(begun, x - shift, 1.0), **values), 0.0
        )

    def log_pdf(self, xp: Backend, x: Value, /, shift: Value, **values: Value) -> Value:
        begun = x > shift
        log_pdf = self.family.log_pdf(xp, xp.where(begun, x - shift, 1.0), **values)
        return xp.where(begun, log_pdf, -np.inf)

    def time_at(self, log_s: Array, /, shift: Array, **values: Array) -> Array:
        return shift + self.family.time_at(log_s, **values)

    def residual_life(self, x: Array, /, shift: Array, **values: Array) -> Array:
        left = self.family.residual_life(np.maximum(x - shift, 0.0), **values)
        return np.maximum(shift - x, 0.0) + left

    def raw_moment(self, k: float, /, shift: Array, **values: Array) -> Array:
        moved = shifted_moment(self.family, k, shift, values)
        return np.where(shift > 0, moved, self.family.raw_moment(k, **values))

    def ends(self, values: Mapping[str, Value]) -> tuple[Value, Value]:
        start, end = self.family.ends(_unshifted(values))
        return values["shift"] + start, values["shift"] + end

    def lasting(self, values: Mapping[str, Array]) -> Array:
        return self.family.lasting(_unshifted(values))

    def tail_index(self, values: Mapping[str, Array], upper: bool) -> Array:
        index = self.family.tail_index(_unshifted(values), upper)
        return index if upper else np.where(values["shift"] > 1e-100, np.inf, index)


def _unshifted(values: Mapping[str, Value]) -> dict[str, Value]:
    return {name: x for name, x in values.items() if name != "shift"}
