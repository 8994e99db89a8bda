"""A stress-strength experiment as one study.

A study simulates one sample. Here its labelled kinds are those of the strength and those of the
stress, in fixed numbers. The sample is complete, so its likelihood is that of two separate ones.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

import mixzoo as mz

_NODES, _WEIGHTS = special.roots_sh_legendre(200)

_SURVIVAL = {
    mz.Lomax: lambda x, rate, shape: np.exp(-shape * np.log1p(rate * x)),
    mz.FiniteBeta: lambda x, rate, shape: np.maximum(1 - rate * x, 0) ** shape,
}
_OUTLASTED = {
    mz.Exponential: lambda u, rate: -np.log(u) / rate,
    mz.Lomax: lambda u, rate, shape: np.expm1(-np.log(u) / shape) / rate,
    mz.FiniteBeta: lambda u, rate, shape: -np.expm1(np.log(u) / shape) / rate,
}
"""The value that a share u exceeds."""


class Kind(NamedTuple):
    share: float
    family: type[mz.Family]
    rate: float
    shape: float | None = None
    """None for an exponential."""

    @property
    def parameters(self) -> dict[str, float]:
        return {"rate": self.rate} | ({} if self.shape is None else {"shape": self.shape})


class TwoSamples(NamedTuple):
    strength: Sequence[Kind]
    stress: Sequence[Kind]

    def _labelled(self, side: str) -> Iterator[tuple[str, Kind]]:
        return ((f"{side}{j}", kind) for j, kind in enumerate(getattr(self, side), 1))

    def model_and_truth(self) -> tuple[mz.Mixture, dict[str, float]]:
        """With fixed numbers of each kind, a weight's estimate is the weight itself."""
        kinds = dict([*self._labelled("strength"), *self._labelled("stress")])
        model = mz.Mixture(
            {label: kind.family(rate=None) for label, kind in kinds.items()},
            [kind.share / 2 for kind in kinds.values()],
        )
        return model, {
            f"{label}.{name}": x
            for label, kind in kinds.items()
            for name, x in kind.parameters.items()
        }

    def true_reliability(self) -> float:
        strength, stress = (
            mz.Mixture([x.family(**x.parameters) for x in kinds], [x.share for x in kinds])
            for kinds in self
        )
        return mz.stress_strength(strength=strength, stress=stress)["estimate"]

    def reliability(self, m: mz.ModelAtDraws) -> np.ndarray:
        """P(stress < strength): the strength's survival, averaged over the stress's quantiles."""

        def arguments(label: str, kind: Kind) -> list[np.ndarray]:
            return [m[f"{label}.{name}"][:, None] for name in kind.parameters]

        chances = []
        for label, stress in self._labelled("stress"):
            x = _OUTLASTED[stress.family](_NODES, *arguments(label, stress))
            for own, strength in self._labelled("strength"):
                lasting = _SURVIVAL[strength.family](x, *arguments(own, strength))
                chances.append(stress.share * strength.share * (lasting @ _WEIGHTS))
        return np.sum(chances, axis=0)
