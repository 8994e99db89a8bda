"""Bayes estimates that say when they do not exist, or when draws cannot find them."""

import math
from typing import NamedTuple

import numpy as np

from mixzoo import _arviz
from mixzoo.answers.losses import FunctionLoss, LogMoment, Loss, Moment
from mixzoo.answers.losses.minimised import Minimised, NoEstimate
from mixzoo.doubts import Doubt
from mixzoo.engines.inference import Draws
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.marginal import Marginal, Sample
from mixzoo.numerics.tails import ALWAYS, Tails

_UNSTABLE_K = 0.5  # beyond this the summands have no variance, and the standard error misleads
_NO_MEAN_K = 1.0
_OPAQUE_K = 0.7  # with nothing known on paper, an estimate of k so near 1 may well be 1
_DOMINANT_SHARE = 0.005
_TELLING_GAP = 0.01
"""Draws that are all within this share of their centre show no tail that matters."""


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
_NO_VALUE = Standing("does_not_exist", "does not exist: some draws have no value")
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


def from_draws(
    loss: Loss, tails: Tails, x: np.ndarray, p: np.ndarray, opaque: bool = False
) -> Standing:
    """Judge an average of draws by the tail of its summands."""
    if not (standing := on_paper(loss, tails)).usable:
        return standing
    found = (_of_moment(moment, tails, x, p, opaque) for moment in loss.moments())
    return min(found, key=lambda each: (each.usable, not each.code), default=SOUND)


def _of_moment(
    moment: Moment, tails: Tails, x: np.ndarray, p: np.ndarray, opaque: bool
) -> Standing:
    if moment == Moment(1) and tails.growth == ALWAYS:
        return SOUND  # bounded, or as good as
    summands = moment.log_summand(x)
    if not (summands < np.inf).all():
        return _missing(f"does not exist: {moment} is infinite")
    if isinstance(moment, LogMoment) and not opaque:
        return SOUND
    k = _pareto_k(summands + np.log(p))
    if opaque and moment.order > 0 and not moment.exponential:
        k = max(k, _about_the_median(x, p, moment.order, tails.signed))
    known = moment.exists(tails) and not (opaque and isinstance(moment, LogMoment))
    if k > (_OPAQUE_K if opaque else _NO_MEAN_K) and not (known and moment == Moment(1)):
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
    return SOUND


def _about_the_median(x: np.ndarray, p: np.ndarray, order: float, signed: bool) -> float:
    """The Pareto k of the heavier side, which a large median would hide. 0 bounds the lower side
    of a positive quantity."""
    gaps = x - (median := np.median(x))
    sides = [gaps, -gaps] if signed else [gaps]
    return max(
        _pareto_k(order * np.log(np.maximum(side, 0)) + np.log(p))
        if side.max() > _TELLING_GAP * abs(median)
        else 0.0
        for side in sides
    )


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


class Judged(NamedTuple):
    estimate: float
    risk: float
    standing: Standing


def applied(loss: Loss, tails: Tails, marginal: Marginal) -> Loss:
    """The loss, ready for this marginal: a function has no moments until it is tried there."""
    return Minimised(loss, marginal, tails) if isinstance(loss, FunctionLoss) else loss


def best_decision(loss: Loss, marginal: Marginal) -> tuple[float, Standing]:
    """Under an ``applied`` loss, whose moments are not known to be infinite."""
    try:
        estimate = float(loss.estimate(marginal))
    except NoEstimate as reason:
        return np.nan, _missing(str(reason))
    if math.isfinite(estimate) or (math.isinf(estimate) and _may_be_infinite(loss, marginal)):
        return estimate, SOUND
    what = next(iter(loss.moments()), "the estimate")
    return np.nan, _missing(f"it may not exist: the integral for {what} does not settle")


def _may_be_infinite(loss: Loss, marginal: Marginal) -> bool:
    """Whether an infinite estimate is the quantity's own value, as a median may be."""
    if isinstance(loss, Minimised) or not loss.moments():
        return True
    return isinstance(marginal, Sample) and bool(np.isinf(marginal.x).any())


def _risk(loss: Loss, tails: Tails, marginal: Marginal, estimate: float) -> float:
    """Infinite where its moment is. A closed form is never below 0 by rounding."""
    if math.isinf(estimate) or loss.risk_moment().exists(tails) is False:
        return np.inf
    risk = float(loss.risk(marginal, estimate))
    return 0.0 if risk <= 0 and not isinstance(loss, Minimised) else risk


def _few_draws_decide_risk(loss: Loss, sample: Sample, estimate: float) -> bool:
    if isinstance(loss, Minimised):
        terms = loss.risk_terms(estimate) if loss.is_unbounded else np.zeros(1)
    else:
        terms = loss(estimate, sample.x) * sample.p
    varies = np.ptp(sample.x) > 1e-12 * abs(estimate)  # by more than rounding
    return varies and _pareto_k(np.log(np.abs(terms))) > _OPAQUE_K


def _judged(
    loss: Loss, tails: Tails, marginal: Marginal, sampled: bool, opaque: bool
) -> tuple[Judged, Loss]:
    """Also the loss as it was applied."""
    sample = marginal if sampled and isinstance(marginal, Sample) else None
    if sample is not None:
        if sample.weights is not None and not sample.p.all() and not np.isfinite(sample.x).all():
            marginal = sample = Sample(sample.x[sample.p > 0], sample.p[sample.p > 0])
        if np.isnan(least := sample.x.min()):
            return Judged(np.nan, np.nan, _NO_VALUE), loss
        tails = tails._replace(signed=True) if least < 0 else tails
    loss = applied(loss, tails, marginal)
    if sample is None:
        standing = on_paper(loss, tails)
    else:
        standing = from_draws(loss, tails, sample.x, sample.p, opaque)
    if not standing.usable:
        return Judged(np.nan, np.nan, standing), loss
    estimate, found = best_decision(loss, marginal)
    if not found.usable:
        return Judged(np.nan, np.nan, found), loss
    risk = _risk(loss, tails, marginal, estimate)
    if opaque and sample and np.isfinite(risk) and _few_draws_decide_risk(loss, sample, estimate):
        risk = np.nan
    if math.isnan(risk) and not standing.code:
        standing = _NO_RISK
    return Judged(estimate, risk, standing), loss


@quiet
def judged(
    loss: Loss, tails: Tails, marginal: Marginal, *, sampled: bool, opaque: bool = False
) -> Judged:
    """One quantity's estimate: NaN if it cannot be given, and infinite only if the quantity is.

    ``sampled`` says that the marginal is a Sample of draws, and ``opaque`` that nothing but those
    can show whether an expectation exists. The standing is ``no_risk`` if only the risk is NaN.
    """
    return _judged(loss, tails, marginal, sampled, opaque)[0]


def exact_estimate(loss: Loss, tails: Tails, marginal: Marginal) -> Estimate:
    """From a marginal that has no Monte Carlo error."""
    estimate, risk, standing = judged(loss, tails, marginal, sampled=False)
    return Estimate(estimate, risk, 0.0 if standing.usable else np.nan, standing.note)


@quiet
def sampled_estimate(loss: Loss, tails: Tails, draws: Draws, x: np.ndarray) -> Estimate:
    """From one value per draw."""
    sample, mcse = Sample(x, draws.weights), np.nan
    (estimate, risk, standing), loss = _judged(loss, tails, sample, sampled=True, opaque=False)
    if np.isfinite(estimate):
        mcse = monte_carlo_error(draws, loss.influence(sample, estimate))
    return Estimate(estimate, risk, mcse, standing.note)
