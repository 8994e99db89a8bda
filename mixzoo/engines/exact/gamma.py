"""A conjugate component: ``S = exp(-rho G)`` with a gamma prior on ``rho = (x /
reference)^power``."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import special

from mixzoo.distributions.law import Law
from mixzoo.engines.exact.mixed import TwoParameterMixture, log_mixture, total_variance
from mixzoo.likelihood.problem import Problem
from mixzoo.numerics.backend import Numbers, logsumexp, slices
from mixzoo.numerics.kernels import GammaKernel
from mixzoo.numerics.marginal import log_mean_exp, log_rising
from mixzoo.numerics.solve import sinh_rule
from mixzoo.numerics.tabulated import Tabulated, from_log_density
from mixzoo.numerics.tails import Tails, gamma_tails


class GammaMixture(TwoParameterMixture):
    """The law of ``x = reference * rho^(1 / power)``, where rho is Gamma(a, b)."""

    def __init__(self, log_p: np.ndarray, a: Any, b: Any, power: float, reference: float) -> None:
        super().__init__(log_p, a, b)
        self.power, self.reference = power, reference

    def _like(self, log_p: np.ndarray, a: np.ndarray, b: np.ndarray) -> Self:
        return type(self)(log_p, a, b, self.power, self.reference)

    def _cdfs(self, a: np.ndarray, b: np.ndarray, x: Any) -> np.ndarray:
        tail = special.gammainc if self.power > 0 else special.gammaincc
        return tail(a, b * (x / self.reference) ** self.power)

    def _quantiles(self, a: np.ndarray, b: np.ndarray, q: float) -> np.ndarray:
        inverse = special.gammaincinv if self.power > 0 else special.gammainccinv
        return self.reference * (inverse(a, q) / b) ** (1 / self.power)

    def _log_power(self, c: float) -> Any:
        s = c / self.power
        terms = self.log_p + log_rising(self.a, s) - s * np.log(self.b)
        return logsumexp(terms) + c * np.log(self.reference)

    def log_exp(self, t: float) -> Any:
        if self.power == 1:
            fraction = t * self.reference / self.b
            return log_mean_exp(
                self.log_p, np.where(fraction < 1, -self.a * np.log1p(-fraction), np.inf)
            )
        if t > 0:
            return np.full(self.log_p.shape[:-1], np.inf)
        return self._log_laplace(-t)

    def _log_laplace(self, t: float) -> np.ndarray:
        """log E exp(-t x) for a scale x, by quadrature in v = log(b rho) about each term's peak."""
        s = -1 / self.power
        a, size = np.broadcast_arrays(self.a, t * self.reference * self.b**s)
        v = np.log(a)
        for _ in range(30):  # Newton's method for a + s size exp(-s v) = exp(v), in logs
            pull = s * size * np.exp(-s * v)
            v = v + (step := (np.log(a + pull) - v) / (1 + s * pull / (a + pull)))
            if np.abs(step).max() < 1e-3:
                break
        width = (np.exp(v) + s * s * size * np.exp(-s * v)) ** -0.5
        rough = self.log_p + a * v - np.exp(v) - size * np.exp(-s * v)
        kept = (rough > rough.max(axis=-1, keepdims=True) - 50).reshape(-1, a.shape[-1]).any(axis=0)
        a, size, v, width, log_p = (x[..., kept] for x in (a, size, v, width, self.log_p))
        nodes, weights = sinh_rule(100.0, 161)
        each = []
        for part in slices(a.shape[-1], len(nodes) * a[..., 0].size):
            at = v[..., part, None] + width[..., part, None] * nodes
            log_q = a[..., part, None] * at - np.exp(at) + np.log(weights * width[..., part, None])
            log_q, tilt = (
                log_q - special.gammaln(a[..., part, None]),
                -size[..., part, None] * np.exp(-s * at),
            )
            wide = logsumexp(log_q + tilt)
            # Close to 1, the rule's own error cancels if it also finds the total probability.
            near = np.log1p(np.vecdot(np.exp(log_q - logsumexp(log_q)[..., None]), np.expm1(tilt)))
            each.append(np.where(wide > -0.1, near, wide))
        return log_mean_exp(log_p, np.concatenate(each, axis=-1))

    def mean_log(self) -> Any:
        p, a, b = self.core
        return np.log(self.reference) + np.vecdot(p, special.digamma(a) - np.log(b)) / self.power

    def var_log(self) -> Any:
        p, a, b = self.core
        means = special.digamma(a) - np.log(b)
        return total_variance(p, means, special.polygamma(1, a)) / self.power**2

    def tails(self) -> Tails:
        return gamma_tails(float(np.min(self.a)), np.min(self.b) / self.reference, self.power)

    def _tabulated(self) -> Tabulated:
        """In log x."""
        log_p, a, b = self._terms()
        constants = log_p + a * np.log(b) - special.gammaln(a)

        def log_terms(v: np.ndarray) -> np.ndarray:
            log_rho = self.power * (v - np.log(self.reference))
            return constants + a * log_rho - b * np.exp(log_rho)

        centre, width = self.mean_log(), np.sqrt(self.var_log())
        return from_log_density(
            log_mixture(log_terms, len(a)), centre, width, np.exp, (0.0, np.inf)
        )

    def deviation(self, d: Any) -> Any:
        (p, a, b), s = self.core, 1 / self.power
        means = self.reference * np.exp(log_rising(a, s) - s * np.log(b))
        return np.vecdot(p, means * (1 - 2 * self._cdfs(a + s, b, np.expand_dims(d, -1))))


@dataclass(frozen=True)
class GammaPart:
    """Given k survivors, rho is Gamma(shape, rate + k step), where step is G at the censoring
    time."""

    columns: list[int]
    law: Law
    """The component at rho = 1, whose cumulative hazard is G."""
    power: float
    reference: float
    shape: Any
    rate: Any
    step: Any

    def _rates(self, k: np.ndarray) -> np.ndarray:
        return self.rate + k * np.where(np.isfinite(self.step), self.step, 0.0)

    def log_evidence(self, k: np.ndarray) -> np.ndarray:
        return -self.shape * np.log1p(np.where(k > 0, k * self.step, 0.0) / self.rate)

    def marginal(self, column: int, log_p: np.ndarray) -> GammaMixture:
        rates = self._rates(np.arange(log_p.shape[-1]))
        return GammaMixture(log_p, self.shape, rates, self.power, self.reference)

    def transform(self, k: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
        rho = special.gammaincinv(self.shape, uniforms) / self._rates(k)[:, None]
        return self.reference * rho ** (1 / self.power)

    def mean_curve(
        self, name: str, t: np.ndarray, k: np.ndarray, weights: np.ndarray
    ) -> np.ndarray:
        shape, rates, pieces = np.expand_dims(self.shape, -1), self._rates(k)[..., None], []
        for part in slices(t.shape[-1], weights.size):
            hazard = -self.law.log_sf(Numbers, t[..., part])[..., None, :]
            log_sf = -shape * np.log1p(hazard / rates)
            each = -np.expm1(log_sf) if name == "cdf" else np.exp(log_sf)
            if name == "pdf":
                slope = np.exp(self.law.log_hazard(t[..., part]))[..., None, :]
                each = np.where(each > 0, each * shape * slope / (rates + hazard), 0.0)
            pieces.append((weights[..., None] * each).sum(axis=-2))
        return np.concatenate(pieces, axis=-1)


def gamma_part(problem: Problem, component: int, time: float | None) -> GammaPart | None:
    """The component's closed form, if its prior is conjugate and it has no intervals."""
    conjugate, terms = problem.layout.conjugate(component), problem.terms
    if conjugate is None or any(block.component == component for block in terms.blocks):
        return None
    column, power = conjugate
    unknown = problem.layout.unknowns[column]
    reference, law = problem.references[component]
    kernel = unknown.kernel()
    prior = kernel.as_gamma(power, reference) if isinstance(kernel, GammaKernel) else None
    if prior is None or len(unknown.uses) > 1:
        return None
    (summary,) = (s for s in terms.summaries if s.component == component)
    step = 0.0 if time is None else -float(law.log_sf(Numbers, np.float64(time)))
    shape, rate = prior[0] + summary.failures, prior[1] + summary.exposure
    return GammaPart([column], law, power, reference, shape, rate, step)
