"""The posterior as a mixture over the allocations of the survivors to the components."""

import functools
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from mixzoo.engines.exact.beta import BetaMixture
from mixzoo.model.layout import Layout
from mixzoo.model.tree import Node
from mixzoo.numerics.backend import logsumexp, quiet, slices
from mixzoo.numerics.marginal import Marginal, core


class Part(Protocol):
    """One component's posterior, given that ``k`` of the survivors are its own."""

    @property
    def columns(self) -> list[int]:
        """The columns of its unknowns."""

    def log_evidence(self, k: np.ndarray) -> np.ndarray:
        """The log of E[S(T)^k] under the posterior from its labelled rows, up to a constant."""

    def marginal(self, column: int, log_p: np.ndarray) -> Marginal:
        """The marginal of one unknown, when k has these log-probabilities."""

    def transform(self, k: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
        """Values of its unknowns, by inverting their distribution functions given each k."""

    def mean_curve(
        self, name: str, t: np.ndarray, k: np.ndarray, weights: np.ndarray
    ) -> np.ndarray:
        """The sum over k of ``weights`` times the mean "sf", "cdf" or "pdf" at ``t``."""


def log_convolve(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The first terms of a convolution, in logs throughout.

    The terms span thousands of orders of magnitude, and an FFT would keep only the largest.
    """
    size = a.shape[-1]
    padded = np.concatenate([b[..., ::-1], np.full((*b.shape[:-1], size - 1), -np.inf)], axis=-1)
    reversed_b = sliding_window_view(padded, size, axis=-1)[..., ::-1, :]  # [n, i] is b[n - i]
    pieces = [
        logsumexp(a[..., None, : rows.stop] + reversed_b[..., rows, : rows.stop])
        for rows in slices(size, max(a.size, b.size), budget=2**17)
    ]
    return np.concatenate(pieces, axis=-1)


class ClosedForm:
    """Arrays may have a leading axis, for many data sets with equally many survivors."""

    @quiet
    def __init__(
        self, layout: Layout, parts: Sequence[Part], alphas: Sequence[Any] | None, survivors: int
    ) -> None:
        """``alphas`` are the Dirichlet's parameters with the labelled units added."""
        self.layout, self.parts, self.alphas, self.survivors = layout, parts, alphas, survivors
        self.fixed = layout.simplexes[0].fixed or ()
        self.k = k = np.arange(survivors + 1)
        self.factors = [
            self._log_weight_factor(j) + part.log_evidence(k) for j, part in enumerate(parts)
        ]
        self.after = _running(self.factors[::-1])[::-1]
        self.log_p = []
        """The log-probabilities of each component's number of survivors."""
        for own, before, after in zip(
            self.factors, _running(self.factors), self.after, strict=True
        ):
            others = [x for x in (before, after) if x is not None] or [np.log(k == 0, dtype=float)]
            joint = own + functools.reduce(log_convolve, others)[..., ::-1]
            self.log_p.append(joint - logsumexp(joint)[..., None])

    def _log_weight_factor(self, j: int) -> np.ndarray:
        """log of Gamma(alpha + k) / k!, or of w^k / k! for a known weight."""
        if self.alphas is None:
            return self.k * np.log(self.fixed[j]) - special.gammaln(self.k + 1)
        # A running sum keeps digits that a difference of two log-gammas of 1e7 would lose.
        steps = np.log1p((self.alphas[j] - 1) / np.maximum(self.k, 1))
        return np.cumsum(np.where(self.k > 0, steps, 0.0), axis=-1)

    def marginal(self, column: int) -> Marginal:
        """The posterior of one unknown or one weight."""
        j = column - len(self.layout.unknowns)
        if j < 0:
            j = self.layout.unknowns[column].components[0]
            return self.parts[j].marginal(column, self.log_p[j])
        assert self.alphas is not None
        rest = sum(alpha for i, alpha in enumerate(self.alphas) if i != j)
        return BetaMixture(self.log_p[j], self.alphas[j] + self.k, rest + self.survivors - self.k)

    @quiet
    def mean_curve(self, name: str, t: np.ndarray, node: Node | None = None) -> np.ndarray:
        """The posterior mean of the "sf", "cdf" or "pdf", of the mixture or of one component."""
        total: Any = 0.0
        component = node.component if node and node.address else None
        for j in range(len(self.parts)) if component is None else [component]:
            k = self.k[core(self.log_p[j])]
            weights = np.exp(self.log_p[j][..., k])
            if component is None and self.alphas is None:
                weights = weights * self.fixed[j]
            elif component is None and self.alphas is not None:
                weights = weights * (self.alphas[j] + k) / (sum(self.alphas) + self.survivors)
            total = total + self.parts[j].mean_curve(name, t, k, weights)
        return total if name == "pdf" else np.minimum(total, 1.0)

    @property
    def dimensions(self) -> int:
        """The number of uniforms that one draw takes."""
        return len(self.layout.unknowns) + 2 * len(self.parts) - 1

    @quiet
    def transform(self, uniforms: np.ndarray) -> np.ndarray:
        """Rows of values from rows of uniforms: first the allocation, then the rest given it."""
        kinds, unknowns = len(self.parts), len(self.layout.unknowns)
        k = self._allocations(uniforms[:, : kinds - 1])
        rest = uniforms[:, kinds - 1 :]
        values = np.empty((len(uniforms), unknowns + kinds))
        for own, part in zip(k, self.parts, strict=True):
            values[:, part.columns] = part.transform(own, rest[:, part.columns])
        if self.alphas is None:
            values[:, unknowns:] = self.fixed
        else:
            gammas = special.gammaincinv(np.add(self.alphas, k.T), rest[:, unknowns:])
            values[:, unknowns:] = gammas / gammas.sum(axis=1, keepdims=True)
        return values

    def _allocations(self, uniforms: np.ndarray) -> np.ndarray:
        left = np.full(len(uniforms), self.survivors)
        k = np.zeros((len(self.parts), len(uniforms)), int)
        for j, u in enumerate(uniforms.T):
            for remaining, rows in groups(left):
                log_p = self.factors[j][: remaining + 1] + self.after[j][remaining::-1]
                cumulative = np.cumsum(np.exp(log_p - log_p.max()))
                k[j, rows] = np.searchsorted(cumulative, u[rows] * cumulative[-1])
            left = left - k[j]
        k[-1] = left
        return k


def groups(keys: np.ndarray) -> list[tuple[Any, np.ndarray]]:
    """Each distinct key with the positions that hold it."""
    order = np.argsort(keys, kind="stable")
    distinct, first = np.unique(keys[order], return_index=True)
    return list(zip(distinct, np.split(order, first[1:]), strict=True))


def _running(factors: Sequence[np.ndarray]) -> list[Any]:
    """For each factor, the convolution of all those before it."""
    result: list[Any] = [None]
    for factor in factors[:-1]:
        result.append(factor if result[-1] is None else log_convolve(result[-1], factor))
    return result
