"""The Lomax (Pareto II) law."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from scipy import special

from mixzoo.families.base import Family
from mixzoo.families.parameter import Parameter


class Lomax(Family):
    """``S(x) = (1 + x / scale)^-shape``, with ``rate = 1 / scale`` if that is named.

    The mean is infinite unless the shape exceeds 1.

    Examples
    --------
    >>> import mixzoo as mz
    >>> round(mz.Lomax(shape=3, scale=10).mean(), 6)
    5.0
    """

    parameters = (Parameter("shape", typical=3.0), Parameter("scale", 1, typical=4.0))
    rate_replaces = "scale"
    multiplies_hazard = "shape"
    fails_at_zero = tends_to_exponential = True
    allows_improper: ClassVar = dict.fromkeys(("shape", "scale", "rate"), ("jeffreys",))

    @staticmethod
    def log_sf(xp: Any, x: Any, shape: Any, scale: Any) -> Any:
        return -shape * xp.log1p(x / scale)

    @staticmethod
    def log_pdf(xp: Any, x: Any, shape: Any, scale: Any) -> Any:
        return xp.log(shape) - xp.log(scale) - (shape + 1) * xp.log1p(x / scale)

    @staticmethod
    def time_at(log_s: Any, shape: Any, scale: Any) -> Any:
        return scale * np.expm1(-log_s / shape)

    @staticmethod
    def residual_life(x: Any, shape: Any, scale: Any) -> Any:
        return np.where(shape > 1, (scale + x) / (shape - 1), np.inf)

    @staticmethod
    def raw_moment(k: float, shape: Any, scale: Any) -> Any:
        finite = scale**k * special.gamma(1 + k) * special.poch(shape, -k)
        return np.where((k > -1) & (shape > k), finite, np.inf)

    def guess(self, median: Any, spread: Any, known: Mapping[str, float]) -> dict[str, Any]:
        shape = known.get("shape", 5.0 / np.maximum(spread, 1.0) ** 2)
        if "scale" in known:
            return {"shape": np.log(2) / np.log1p(median / known["scale"])}
        return {"shape": shape, "scale": median / np.expm1(np.log(2) / shape)}
