"""Random variables for the coordinates whose priors PyMC has no name for.

A flat variable and a potential give the same density, which is all that a compiler needs. But
PyMC's prior predictive and its sequential Monte Carlo draw from the variables alone.
"""

from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special

from mixzoo.bayes.tensors import Tensors, double
from mixzoo.likelihood.regression import coefficient_priors
from mixzoo.likelihood.space import Range
from mixzoo.model.predictors import Predictor
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.kernels import ForeignKernel, Kernel
from mixzoo.numerics.truncated import Truncated
from mixzoo.numerics.types import Value
from mixzoo.priors import Prior

MeanAndSd = tuple[np.float64, np.float64]
_FARTHEST = 700.0
"""A draw that was rounded onto a bound gets this coordinate."""


def log_density(kernel: Kernel, x: Value) -> Value:
    """Without its constant."""
    if not isinstance(kernel, ForeignKernel):
        return kernel.log_density(Tensors, x)
    with pm.Model(model=None):  # PreliZ adds its variable to whichever model is open
        return pm.logp(kernel.distribution.to_pymc("prior"), x)


def flat(name: str, start: float = 0.0, size: int | None = None) -> Value:
    """Its draws are NaN. ``pm.Flat`` refuses to draw, which stops even the graph; and given a
    start, it has sequential Monte Carlo take that one point for the prior."""
    return pm.CustomDist(
        name,
        logp=pt.zeros_like,
        random=lambda rng, size: np.full(size or (), np.nan),
        support_point=lambda variable, size: pt.full(
            () if variable.ndim == 0 else size, double(start)
        ),
        shape=size,
        class_name="Flat",
    )


def coordinate(name: str, prior: Prior, bounds: Range, start: float = 0.0) -> Value:
    """That of a parameter which has this proper prior, cut to these bounds."""
    kernel, law = prior.kernel(), within(prior.kernel(), bounds)
    if not isinstance(kernel, ForeignKernel):
        kernel = type(kernel)(*map(double, kernel))
    span = bounds if bounds.is_positive() else Range(*map(double, bounds))
    constant = law.kernel.log_constant() - _log_mass(law)

    def logp(u: Value) -> Value:
        value, log_slope = span.value(Tensors, u)
        return log_density(kernel, value) + log_slope + double(constant)

    @quiet
    def random(rng: np.random.Generator, size: tuple[int, ...] | None) -> np.ndarray:
        u = bounds.coordinate(law.sample(rng, int(np.prod(size or ())))).reshape(size or ())
        return u if bounds == Range() else np.clip(u, -_FARTHEST, _FARTHEST)

    scale = ("", "Log", "Logit")[2 - bounds.count(None)]
    return pm.CustomDist(
        name,
        logp=logp,
        random=random,
        support_point=lambda *_: double(start),
        class_name=f"{scale}Of{repr(prior).partition('(')[0].rpartition('.')[2]}".removeprefix(
            "Of"
        ),
    )


def within(kernel: Kernel, bounds: Range) -> Truncated:
    lower, upper = bounds
    return Truncated(
        kernel, -np.inf if lower is None else lower, np.inf if upper is None else upper
    )


def _log_mass(law: Truncated) -> float:
    """One that is too small for a float counts as 1: it is divided by, and then multiplied by."""
    return float(np.nan_to_num(law.log_mass(), neginf=0.0))


def log_chance_of(bounds: Range, law: Truncated) -> float:
    """That the parameter lies within the bounds that the data set, under its prior's ``law``."""
    return _log_mass(within(law.kernel, bounds)) - _log_mass(law)


def log_odds(name: str, alpha: float, earlier_alphas: float, earlier_odds: list[Value]) -> Value:
    """Of a Dirichlet's weight against the last, given the earlier ones and the last's own 0.

    Its share beside all of those is a beta variable.
    """
    a, b = alpha, earlier_alphas

    def logp(u: Value, origin: Value) -> Value:
        x = u - origin
        return double(a) * x - double(a + b) * pt.softplus(x) - double(float(special.betaln(a, b)))

    def random(origin: np.ndarray, rng: np.random.Generator, size: Any) -> np.ndarray:
        # A gamma variable of a small shape would underflow before its log was taken.
        logs = [np.log(rng.gamma(x + 1, size=size)) - rng.exponential(1 / x, size) for x in (a, b)]
        return origin + logs[0] - logs[1]

    return pm.CustomDist(
        name,
        Tensors.log_add([double(0.0), *earlier_odds]),
        logp=logp,
        random=random,
        support_point=lambda *_: double(0.0),
        class_name="LogOddsOfDirichlet",
    )


class CoefficientLaw(NamedTuple):
    """The normal law of a predictor's coordinates, in their order: the typical unit's if the
    intercept's prior gives it one, and then the slopes' given that."""

    typical: MeanAndSd | None
    mean: np.ndarray
    lead: np.ndarray
    """How the slopes' mean moves with the typical unit's coordinate."""
    factor: np.ndarray
    """The Cholesky factor of their covariance."""

    @classmethod
    def of(cls, predictor: Predictor) -> "CoefficientLaw | None":
        """None if a slope's prior is flat."""
        lead, matrix, mean = coefficient_priors(predictor)
        if not matrix[:, 1:].any(axis=0).all():
            return None
        typical = None
        if lead[0]:
            by_score = np.linalg.inv(np.vstack([lead, matrix]))[:, 0]
            typical = mean @ by_score, np.sqrt(by_score @ by_score)
        inverse = np.linalg.pinv(matrix, rcond=0.0)
        factor = np.linalg.qr(inverse).R.T
        return cls(typical, mean @ inverse, -lead @ inverse, factor * np.sign(np.diag(factor)))

    def slopes(self, name: str, typical: Value, dims: str) -> Value:
        mean = self.mean + self.lead * typical if self.lead.any() else self.mean
        widths = np.diag(self.factor)
        if np.allclose(self.factor, np.diag(widths), rtol=0, atol=1e-14 * widths.min()):
            return pm.Normal(name, mean, widths, dims=dims)
        return pm.MvNormal(name, mean, chol=self.factor, dims=dims)
