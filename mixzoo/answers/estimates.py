"""Bayes estimates that say when they do not exist, or when draws cannot find them."""

from typing import Any, NamedTuple

import numpy as np

from mixzoo import _arviz
from mixzoo.answers.losses import Loss, Moment
from mixzoo.doubts import Doubt
from mixzoo.engines.inference import Draws
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.marginal import Marginal, Sample
from mixzoo.numerics.tails import ALWAYS, Tails

_UNSTABLE_K = 0.5  # beyond this the summands have no variance, and the standard error misleads
_NO_MEAN_K = 1.0
_DOMINANT_SHARE = 0.005


class Standing(NamedTuple):
    """Whether to report an estimate, and what to say of it."""

    code: str = ""
    reason: str = ""
    pareto_k: float | None = None

    @property
    def usable(self) -> bool:
        return self.code != "does_not_exist"

    @property
    def note(self) -> Doubt | str:
        figure = "" if self.pareto_k is None else f" (Pareto k {self.pareto_k:.2f})"
        return self.code and Doubt(self.reason + figure, code=self.code)


SOUND = Standing()
_NO_RISK = Standing(
    "no_risk",
    "its standard deviation and posterior risk are not given: values far out in the tail decide "
    "them, and their integral does not settle",
)


class Estimate(NamedTuple):
    estimate: float
    risk: float
    mcse: float
    note: Doubt | str
    """Blank if there is nothing to say."""


def _missing(reason: str, k: float | None = None) -> Standing:
    return Standing("does_not_exist", reason, k)


def _unreliable(reason: str, k: float | None = None) -> Standing:
    return Standing("unreliable_estimate", f"unreliable: {reason}", k)


def on_paper(loss: Loss, tails: Tails) -> Standing:
    """Rule out what is known not to exist."""
    if tails.signed and loss.needs_positive:
        return _missing(f"{loss.name} is not defined for a quantity that can be negative")
    for moment in loss.moments():
        if moment.exists(tails) is False:
            return _missing(f"does not exist: {moment} is infinite")
    return SOUND


def from_draws(loss: Loss, tails: Tails, x: np.ndarray, p: np.ndarray) -> Standing:
    """Judge an average of draws by the tail of its summands."""
    standing = on_paper(loss, tails)
    for moment in loss.moments() if standing.usable else ():
        if moment == Moment(1) and tails.growth == ALWAYS:
            continue  # bounded, or as good as
        summands = moment.log_summand(x)
        if not (summands < np.inf).all():
            return _missing(f"does not exist: {moment} is infinite")
        k = _pareto_k(summands + np.log(p))
        known = moment.exists(tails)
        if k > _NO_MEAN_K and not (known and moment == Moment(1)):
            cause = "the draws cannot estimate it" if known else "it may not exist"
            return _missing(f"{cause}: a few draws decide {moment}", k)
        if moment.exponential and k <= _UNSTABLE_K:
            # With a small order the summands are all near 1, and their variation decides.
            swing = np.abs(np.expm1(np.minimum(summands - np.median(summands), 700)))
            k = _pareto_k(np.log(swing * p))
        if k > _UNSTABLE_K:
            return _unreliable(f"a few draws decide {moment}", k)
        if moment.exists(tails, times=2) is False:
            return _unreliable(f"the draws' estimate of {moment} has infinite variance")
    return standing


def _pareto_k(log_terms: np.ndarray) -> float:
    """The shape of the terms' upper tail; 0 when no single term carries weight."""
    log_terms = log_terms[log_terms > -np.inf]
    if len(log_terms) < 100:
        return 0.0
    if 1 / np.exp(log_terms - log_terms.max()).sum() < max(_DOMINANT_SHARE, 10 / len(log_terms)):
        return 0.0
    return float(np.nan_to_num(_arviz.psis(log_terms)[1], nan=np.inf, posinf=np.inf))


def monte_carlo_error(draws: Draws, terms: np.ndarray) -> float:
    """The standard error of the average of one term per draw."""
    if draws.weights is not None:
        return float(np.linalg.norm(draws.weights * (terms - draws.weights @ terms)))
    spread = float(terms.std())
    if not draws.sampler or not 0 < spread < np.inf:
        return spread / np.sqrt(len(terms))
    chains = ((terms - terms.mean()) / spread).reshape(draws.values.shape[:2])
    return spread / np.sqrt(_arviz.ess(chains, "mean"))


def risk_of(loss: Loss, tails: Tails, marginal: Marginal, estimate: Any) -> Any:
    """The posterior risk: infinite where its moment is, and never below 0 by rounding."""
    if loss.risk_moment().exists(tails) is False:
        return np.full(np.shape(estimate), np.inf)
    return np.maximum(loss.risk(marginal, estimate), 0.0)


class Judged(NamedTuple):
    estimate: float
    risk: float
    standing: Standing


@quiet
def judged(
    loss: Loss, tails: Tails, marginal: Marginal, *, sampled: bool, opaque: bool = False
) -> Judged:
    """One quantity's estimate, which is NaN if it cannot be given, and infinite only as a median.

    ``sampled`` says that the marginal is a Sample of draws, and ``opaque`` that nothing but those
    can show whether an expectation exists.
    """
    if sampled and isinstance(marginal, Sample):
        standing = from_draws(loss, tails, marginal.x, marginal.p)
    else:
        standing = on_paper(loss, tails)
    if not standing.usable:
        return Judged(np.nan, np.nan, standing)
    estimate = float(loss.estimate(marginal))
    return Judged(estimate, float(risk_of(loss, tails, marginal, estimate)), standing)


def _finished(loss: Loss, tails: Tails, marginal: Marginal, standing: Standing) -> Estimate:
    if not standing.usable:
        return Estimate(np.nan, np.nan, np.nan, standing.note)
    estimate = float(loss.estimate(marginal))
    if not np.isfinite(estimate):
        standing = _missing(
            f"it may not exist: the integral for {loss.moments()[0]} does not settle"
        )
        return Estimate(np.nan, np.nan, np.nan, standing.note)
    risk = float(risk_of(loss, tails, marginal, estimate))
    return Estimate(
        estimate, risk, 0.0, standing.note or (_NO_RISK if np.isnan(risk) else SOUND).note
    )


@quiet
def exact_estimate(loss: Loss, tails: Tails, marginal: Marginal) -> Estimate:
    """From a marginal that has no Monte Carlo error."""
    return _finished(loss, tails, marginal, on_paper(loss, tails))


@quiet
def sampled_estimate(loss: Loss, tails: Tails, draws: Draws, x: np.ndarray) -> Estimate:
    """From one value per draw."""
    sample = Sample(x, draws.weights)
    result = _finished(loss, tails, sample, from_draws(loss, tails, x, sample.p))
    if np.isnan(result.estimate):
        return result
    return result._replace(mcse=monte_carlo_error(draws, loss.influence(sample, result.estimate)))
