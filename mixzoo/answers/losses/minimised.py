"""A user's function as the loss of one quantity, whose estimate is found numerically."""

import functools
from collections.abc import Iterable

import numpy as np

from mixzoo.answers.losses import search
from mixzoo.answers.losses.base import LogMoment, Loss, Moment, Numbers
from mixzoo.answers.losses.function import FunctionLoss
from mixzoo.answers.losses.growth import End, Growth, Growths, Steep, growths
from mixzoo.answers.losses.search import Expectation, NoMinimum, Scale, Valley
from mixzoo.numerics.gauss import USUAL_NODES
from mixzoo.numerics.marginal import Marginal, Sample
from mixzoo.numerics.solve import LOG_HUGE
from mixzoo.numerics.tabulated import Nodes
from mixzoo.numerics.tails import Tails

_FINENESS = {1: 2e-6, 24: 2e-3, 400: 0.0}
"""Of a table's nodes, each with the error, in spreads, that does not call for the next. The first
serves a smooth loss, the second one with kinks, and the third one with jumps."""
_WORST_ERROR = 0.03
_TRIED = np.r_[1e-9, 0.01, np.arange(1, 16) / 16, 0.99, 1 - 1e-9]
"""The quantiles among which the search starts."""
_NEIGHBOURS = 20
_WIDE = 1e3
_NEGLIGIBLE, _ROUGHLY_KNOWN = 1e-15, 1e-200
"""Probabilities of a table's nodes."""
_UNSETTLED = "it may not exist: the integral of the loss does not settle"


class NoEstimate(Exception):
    """With the reason, in words."""


class Minimised(Loss):
    """It answers for the one marginal that it was made for."""

    def __init__(self, loss: FunctionLoss, marginal: Marginal, tails: Tails) -> None:
        self._loss, self._table, self._tails = loss, marginal.table, tails
        if self._table is None:
            assert isinstance(marginal, Sample)
            order = np.argsort(marginal.x)
            order = order[marginal.p[order] > 0]
            self._nodes = Nodes(marginal.x[order], marginal.p[order])
        else:
            self._nodes = self._table.nodes()
        self._signed = signed = bool(tails.signed or self._nodes.x[0] < 0)
        self._typical = values = _quantiles(self._nodes, signed)
        centre, size = float(np.median(values)), float(np.median(np.abs(values))) or 1.0
        deviation = float(values[-5] - values[4]) / 1.77  # for a normal law, from 3/16 and 13/16
        spread = deviation or float(np.ptp(values)) or size
        self._scale = Scale(centre, spread, signed)
        step = max(spread if signed else min(spread, centre / 2), 1e-3 * abs(centre))
        self._above, self._below = (growths(loss, End(side, centre, step)) for side in (1, -1))
        self._near_0 = growths(loss, End(0, size, size / 2) if signed else End(0, centre, step))
        if not signed:
            self._above, self._below = (
                _over_many_orders(loss, each, values[0], values[-2])
                for each in (self._above, self._below)
            )
        if self._tilt and -self._tilt.order * size > LOG_HUGE / 2:  # no pole: it only overflows
            self._near_0 = self._near_0._replace(change=Growth(), size=Growth())
        self._ends = [self._above, self._below if signed else self._near_0]

    @property
    def name(self) -> str:
        return self._loss.name

    @property
    def needs_positive(self) -> bool:  # type: ignore[override]
        size, pole = self._near_0.end.centre, self._near_0.size.moment
        below_0 = self._loss.at(size, np.array([-1e-3 * size])).item()
        return bool(np.isnan(below_0)) or (pole is not None and pole.order < 0)

    @property
    def is_unbounded(self) -> bool:
        return any(each.size.moment for each in self._ends)

    def moments(self) -> tuple[Moment, ...]:
        found = [*(each.change.moment for each in self._ends), self._tilt]
        return tuple(dict.fromkeys(filter(None, found)))

    @property
    def _tilt(self) -> Moment | None:
        """``E exp(-c x)``, if it is needed. It is finite if x > 0, but a few draws may rule it."""
        moment = self._below.change.moment
        return moment if moment and moment.exponential and moment.order < 0 else None

    def risk_moment(self) -> Moment:
        moments = filter(None, (each.size.moment for each in self._ends))
        return next((x for x in moments if x.exists(self._tails) is False), Moment(0))

    def _over(self, nodes: Nodes, growth: Iterable[Growth] = ()) -> Expectation:
        """For differences of the loss, unless it is told of another growth."""
        growth = growth or (each.change for each in self._ends)
        ends = list(zip((each.end for each in self._ends), growth, strict=True))
        # What outgrows every power may matter at a node however unlikely.
        steep = any(x.exponential or isinstance(x, Steep) for x in self.moments())
        negligible = None if self._table is None or steep else nodes.p < _NEGLIGIBLE
        return Expectation(self._loss, nodes, ends, negligible)

    def estimate(self, x: Marginal) -> float:
        """Raises NoEstimate if there is none."""
        try:
            return self._of_draws() if self._table is None else self._of_table()
        except NoMinimum as found:
            return self._at_an_end(found.side)

    def _at_an_end(self, side: int) -> float:
        """The end that the decision runs to, if the quantity itself can be there."""
        centre, spread, signed = self._scale.centre, self._scale.spread, self._signed
        end = self._nodes.x[-1 if side > 0 else 0]
        if side and (np.isinf(end) or (end == 0 and side < 0 and not signed)):
            far = centre + side * 1e3 * (spread + abs(centre)) if np.isinf(end) else centre / 1e3
            there, here = self._loss.at(np.array([far, centre]), np.full(2, centre))
            if there > here:
                return float(end)
        if not self._over(self._nodes).about(centre).size < np.inf:
            raise NoEstimate("it may not exist: the loss is not finite at every value")
        if side:
            way = "grows" if side > 0 else "falls" if signed else "nears 0"
            raise NoEstimate(
                f"does not exist: the expected loss has no minimum as the decision {way}"
            )
        raise NoEstimate(
            "it may not exist: the expected loss has no single minimum, or rounding in the "
            "function hides it"
        )

    @functools.cached_property
    def _candidates(self) -> np.ndarray:
        return self._scale.candidates(self._typical)

    def _settled(self, nodes: Nodes, rival: Nodes | None = None) -> tuple[float, float]:
        """The best decision and its error. ``rival`` nodes show the error of the quadrature."""
        expectation, scale = self._over(nodes), self._scale
        valley = search.lowest(expectation, scale, self._candidates)
        d, reach, spread = valley.best, self._reach(valley), scale.near(valley.best)
        excess = expectation.about(d, *d + np.array(reach))
        grows = self._above.size.moment
        lean = search.cancellation_noise(self._loss, scale.centre, spread) if grows else 0.0
        noise = max(search.rounding_noise(excess, d, spread), lean)
        if rival is not None:
            other = self._over(rival).about(d, *d + np.array(reach))
            steps = spread * np.outer([-1, 1], [0.003, 0.013, 0.05, 0.2]).ravel()
            ours, theirs = np.array([(excess(d + step), other(d + step)) for step in steps]).T
            noise = np.max(np.abs(ours - theirs)[ours < excess.size] / 2, initial=noise)
        best, error = search.middle(excess, d, reach, noise)
        if lean:  # then a step that rounding made can pass for a sharp minimum
            error = max(error, *(abs(x) * np.sqrt(lean / excess(d + x)) / 2 for x in reach))
        if rival is None:
            best = self._onto_a_draw(excess, best, noise)
        return best, error / max(spread, 1e-4 * abs(d))

    def _reach(self, valley: Valley) -> tuple[float, float]:
        """How far to each side the floor of the valley may stretch."""
        low, d, high = valley
        least = max(abs(d), self._scale.spread * self._signed) / 2
        below, above = np.maximum(np.minimum([d - low, high - d], np.ptp(self._typical)), least)
        return -below, above

    def _onto_a_draw(self, excess: search.Excess, d: float, noise: float) -> float:
        """A draw that is as good and all but the same. Beside infinite ones, quantiles are always
        the lower of two equals."""
        x = self._nodes.x
        close = 1e-8 * abs(d)
        draw = x[max(int(np.searchsorted(x, d + close, side="right")) - 1, 0)]
        takes_lower = self._above.change.is_soon_constant and np.isinf(x[[0, -1]]).any()
        if (abs(draw - d) <= close or takes_lower) and np.isfinite(draw):
            return float(draw) if excess(draw) <= excess(d) + 10 * noise else d
        return d

    def _of_draws(self) -> float:
        best, error = self._settled(self._nodes)
        if not error < _WORST_ERROR:
            raise NoMinimum
        return best

    def _of_table(self) -> float:
        assert self._table is not None
        if not all(isinstance(x, LogMoment) or self._holds(x) for x in self.moments()):
            raise NoEstimate(_UNSETTLED)
        for fineness, enough in _FINENESS.items():
            self._nodes = self._table.nodes(fineness)
            rival = self._table.nodes(fineness, USUAL_NODES - 1)
            try:
                best, error = self._settled(self._nodes, rival)
            except NoMinimum as found:
                if found.side or not enough:
                    raise
                continue
            step = 0.01 * self._scale.near(best)
            if self._carried_by_tails(self._over(self._nodes).about(best).terms(best + step)):
                raise NoEstimate(_UNSETTLED)
            if error < enough:
                break
        if not error < _WORST_ERROR:
            raise NoMinimum
        return best

    def _holds(self, moment: Moment) -> bool:
        """Whether the table reaches far enough for this moment."""
        logs = moment.log_summand(self._nodes.x) + np.log(self._nodes.p)
        logs = np.where(np.isfinite(logs), logs, -np.inf)
        return not self._carried_by_tails(np.exp(logs - logs.max()))

    def _carried_by_tails(self, terms: np.ndarray) -> bool:
        """Whether a table's outermost nodes count for far more than their probability."""
        terms, p = np.abs(terms[terms != 0]), self._nodes.p[terms != 0]
        return any(
            terms[end].sum() > max(1e-6, 1e3 * p[end].sum()) * terms.sum()
            for end in (slice(USUAL_NODES), slice(-USUAL_NODES, None), p < _ROUGHLY_KNOWN)
        )

    def risk_terms(self, d: float) -> np.ndarray:
        """The summands of the risk."""
        return self._over(self._nodes, [each.size for each in self._ends]).about(d).base_terms

    def risk(self, x: Marginal, d: Numbers) -> float:
        terms = self.risk_terms(float(d))
        if np.isnan(terms).any() and self._is_where_unbounded():
            return np.inf
        if self._table is not None and np.isfinite(terms).all() and self._carried_by_tails(terms):
            return np.nan
        return float(terms.sum())

    def _is_where_unbounded(self) -> bool:
        """Whether some values are at an end towards which the loss grows."""
        return any(
            each.size.moment and np.isinf(each.end.distance(x))
            for each, x in zip(self._ends, self._nodes.x[[-1, 0]], strict=True)
        )

    def influence(self, x: Sample, d: Numbers) -> np.ndarray:
        """Minus each draw's slope over the mean curvature, across a step that spans some kinks."""
        d, draws = float(d), self._nodes.x
        nearest = np.sort(np.abs(draws - d))[min(_NEIGHBOURS, len(draws) - 1)]
        step = max(0.1 * self._scale.near(d), nearest if nearest < np.inf else 0.0)
        step = step if self._signed else min(step, d / 2)
        unweighted = self._over(Nodes(x.x, np.ones(len(x.x))))
        for _ in range(30):
            excess = unweighted.about(d, d - step, d + step)
            below, above = (np.where(x.p > 0, excess.terms(d + k * step), 0.0) for k in (-1, 1))
            if np.isfinite(curvature := (below + above) @ x.p):
                return (below - above) * step / (2 * curvature) if curvature else 0 * below
            step /= 2
        return np.full(len(x.x), np.nan)


def _over_many_orders(loss: FunctionLoss, usual: Growths, low: float, high: float) -> Growths:
    """The growth for a positive quantity whose values may lie far from their median."""
    (side, centre, _), found = usual.end, usual
    if high > _WIDE * centre:  # the loss may have a unit of its own, which the median never nears
        farther = growths(loss, End(side, high, high / 2))
        found = usual if farther.kind == usual.kind else farther
    if low < centre / _WIDE and found.change.is_soon_constant:
        # A nearer horizon resolves a quantile that is lost in the rounding of the median.
        nearer = growths(loss, End(side, low, low / 2))
        found = nearer if nearer.change.is_soon_constant else found
    return found


def _quantiles(nodes: Nodes, signed: bool) -> np.ndarray:
    """Of the values that a decision can take."""
    usable = np.isfinite(nodes.x) & (signed | (nodes.x > 0))
    if not usable.any():
        return np.ones(len(_TRIED))
    below = np.cumsum(nodes.p[usable])
    return nodes.x[usable][np.searchsorted(below, _TRIED * below[-1])]
