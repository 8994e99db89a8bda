"""When a future failure will come."""

import functools
from collections.abc import Callable
from typing import Any, Literal, get_args, overload

import numpy as np

from mixzoo.answers.conditions import notes_on
from mixzoo.answers.estimates import applied, best_decision, on_paper
from mixzoo.answers.events import Event
from mixzoo.answers.losses import SELF, Absolute, LossLike, Moment, as_loss
from mixzoo.answers.predictive import Predictive
from mixzoo.answers.query import Query
from mixzoo.arguments import arguments, real_numbers, shaped_like
from mixzoo.bayes.life_tails import fixed_life_tails, life_tails, scale_tails
from mixzoo.data.durations import as_ages
from mixzoo.distributions.distribution import Number, NumberArray
from mixzoo.doubts import Doubt, Mention, Remedy
from mixzoo.engines.inference import PointEstimate
from mixzoo.errors import ModelError, tail_areas, unknown, warn
from mixzoo.model.tree import Node
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.tails import ALWAYS, NEVER, Limit, Tails
from mixzoo.progress import with_progress

Shortest = Literal["hdi", "hpd"]

PLUG_IN = Doubt(
    "This is a plug-in prediction from a point fit: it leaves out parameter uncertainty, so its "
    "interval is too narrow. A Bayesian fit, such as ",
    Remedy(method="nuts"),
    ", includes it.",
    code="plug_in",
)


@with_progress()
class Prediction:
    """The distribution of one future failure time, as ``result.predict`` gives it.

    Attributes
    ----------
    description
        Which failure it is.
    notes, note
        What to know of it: as a list of doubts, and as one text.

    Examples
    --------
    >>> import mixzoo as mz
    >>> data = mz.datasets.load("dukes_c").censor(time=20)
    >>> result = mz.fit(mz.zoo.shifted_exponential(mu=0.5), data, "exact")
    >>> [round(x, 1) for x in result.predict_remaining(order=1).interval(0.95)]
    [20.0, 25.1]
    """

    def __init__(
        self,
        query: Query,
        event: Event,
        description: str,
        doubts: Callable[[Event, np.ndarray], list[Doubt]],
        method: str,
        interval: Shortest | None = None,
    ) -> None:
        self._query, self._event, self.description = query, event, description
        self._doubts, self._method = doubts, method
        self._law, self._plug_in = (
            Predictive(query, event),
            isinstance(query.inference, PointEstimate),
        )
        self._shortest = self._is_shortest(interval)
        self.notes = [PLUG_IN] * self._plug_in + notes_on(query.problem, query.given)
        self.note = " ".join(self.notes)
        if self._plug_in:
            warn(PLUG_IN)

    def _is_shortest(self, interval: Shortest | None) -> bool:
        if interval is not None and interval not in get_args(Shortest):
            raise ModelError(unknown("interval", interval, get_args(Shortest)), code="unknown_name")
        if interval is not None and self._plug_in:
            raise ModelError(
                Mention(interval=interval),
                " belongs to Bayesian fits such as ",
                Remedy(method="nuts"),
                f", and this fit is by {self._method!r}. Leave it out.",
                code="method_does_not_apply",
            )
        return interval is not None

    def _doubt_at(self, times: np.ndarray) -> None:
        warn(*self._doubts(self._event, times))

    @functools.cached_property
    def _span(self) -> np.ndarray:
        """Times that stand for the whole law, by which its moments are judged."""
        return np.array([self._law.rough_quantile(q) for q in (0.025, 0.5, 0.975)])

    def _curve(self, name: str, y: Number | NumberArray) -> Any:
        y = as_ages("y", y, self._query.problem.data.unit)
        times = np.clip(real_numbers("y", y), -1.0, 1e300)
        self._doubt_at(times[times > 0])
        return shaped_like(y, np.where(times < 0, 0.0, self._law.curve(name, np.maximum(times, 0))))

    @overload
    def cdf(self, y: Number) -> float: ...
    @overload
    def cdf(self, y: NumberArray) -> np.ndarray: ...
    def cdf(self, y: Number | NumberArray) -> float | np.ndarray:
        """The probability that it has come by ``y``.

        Parameters
        ----------
        y
            A time, or several.
        """
        return self._curve("cdf", y)

    @overload
    def pdf(self, y: Number) -> float: ...
    @overload
    def pdf(self, y: NumberArray) -> np.ndarray: ...
    def pdf(self, y: Number | NumberArray) -> float | np.ndarray:
        """Its density.

        Parameters
        ----------
        y
            A time, or several.
        """
        return self._curve("pdf", y)

    @overload
    def quantile(self, q: Number) -> float: ...
    @overload
    def quantile(self, q: NumberArray) -> np.ndarray: ...
    def quantile(self, q: Number | NumberArray) -> float | np.ndarray:
        """The time by which it has come with probability ``q``; infinite if it may never.

        Parameters
        ----------
        q
            A probability, or several.
        """
        levels = arguments("q", q, 0, 1)
        times = np.array([self._law.quantile(level) for level in levels])
        self._doubt_at(times)
        self._say_if_infinite(times[levels < 1])
        return shaped_like(q, times)

    def _say_if_infinite(self, times: np.ndarray) -> None:
        if np.isinf(times).any():
            ever = self._law.curve("cdf", np.array([1e300])).item()
            warn(
                Doubt(
                    f"This failure comes at all only with probability {ever:.4g}, so a "
                    "quantile beyond that is infinite.",
                    code="infinite",
                )
            )

    def interval(
        self, level: float = 0.95, *, interval: Shortest | None = None
    ) -> tuple[float, float]:
        """The prediction interval: equal-tailed, unless the shortest is asked for.

        Parameters
        ----------
        level
            The probability that it comes within the interval.
        interval
            For a Bayesian fit, "hdi" (or "hpd") gives the shortest. Default: as ``predict`` was
            told.
        """
        areas = tail_areas(level)
        if self._is_shortest(interval) or self._shortest:
            lower, upper = limits = np.array(self._law.shortest(float(level)))
            self._doubt_at(limits[limits > 0])
            self._say_if_infinite(limits)
        else:
            lower, upper = self.quantile(areas)
        return float(lower), float(upper)

    def median(self) -> float:
        """The time by which it is as likely to have come as not."""
        return self.quantile(0.5)

    def mean(self) -> float:
        """The predictive mean: infinite, with a warning, where it does not exist."""
        return self._moment(1, "mean", self._law.mean)

    def var(self) -> float:
        """The predictive variance: infinite, with a warning, where it does not exist."""
        return self._moment(2, "variance", self._law.var)

    def point(self, loss: LossLike | None = None) -> float:
        """The prediction of least expected loss; NaN where there is none.

        Parameters
        ----------
        loss
            Such as ``mz.LINEX(0.5)`` or "qlf", or any function of the prediction and the true
            time. Default: squared error, which gives the mean.
        """
        loss = SELF() if loss is None else as_loss(loss)
        if loss == Absolute():
            return self.median()
        loss = quiet(applied)(loss, self._tails, self._law)
        point, standing = np.nan, on_paper(loss, self._tails)
        if standing.usable:
            point, standing = quiet(best_decision)(loss, self._law)
        if not standing.usable:
            text = f"The point prediction under {loss.name}: {standing.note}. Use the median."
            warn(Doubt(text, code=standing.code))
            return np.nan
        self._check_steady(*loss.moments())
        self._say_if_infinite(np.array([point]))
        return point

    def _moment(self, order: int, name: str, compute: Callable[[], float]) -> float:
        if self._tails.power(order) is False:
            warn(
                Doubt(
                    f"The predictive {name} is infinite: a cured fraction, or a tail that may be "
                    "too heavy, as it may under any unknown shape. Use the median and the "
                    "interval.",
                    code="infinite",
                )
            )
            return np.inf
        self._check_steady(Moment(order))
        return float(quiet(compute)())

    def _check_steady(self, *moments: Moment) -> None:
        if not self._plug_in:
            self._doubt_at(self._span)
        if self._plug_in or self._law.closed_form:
            return
        scales = scale_tails(self._query.problem, self._nodes)
        for moment in moments:
            if not moment.exists(self._tails) or (
                moment.order > 0 and moment.exists(scales, 2) is False
            ):
                warn(
                    Doubt(
                        f"The predictive value of {moment} is unreliable: rare extreme parameters "
                        "decide it.",
                        code="unreliable_estimate",
                    )
                )

    @property
    def _nodes(self) -> list[Node]:
        """By group: what its lives follow."""
        root = self._query.problem.layout.root
        return [group.part or root for group in self._event.fleet.groups]

    @functools.cached_property
    def _tails(self) -> Tails:
        """Each group's tails, combined by how many of its units must fail early or last long."""
        event, problem, typical = self._event, self._query.problem, self._query.typical()
        by_group = []
        for group, node in zip(event.fleet.groups, self._nodes, strict=True):
            if self._plug_in:
                law = node.within(self._query.whole(typical)).law
                tails = fixed_life_tails(law, event.order, event.after)
            else:
                tails = life_tails(problem, typical, node, event.order, event.after)
            by_group.append((tails, group.units.sum()))
        high = _deciding([(tails.high, n) for tails, n in by_group], event.after)
        growth = _deciding([(tails.growth, n) for tails, n in by_group], event.after)
        low = min(tails.low for tails, _ in by_group)
        if event.origin > 0:
            low = ALWAYS
        elif event.fleet.ages.any():  # a used unit's hazard is positive and finite at once
            low = (
                Limit(float(event.order), float(event.order))
                if event.wait
                else Limit(low.sure, np.inf)
            )
        return Tails(low, high, growth)

    def __repr__(self) -> str:
        caveat = "; plug-in, without parameter uncertainty" if self._plug_in else ""
        return f"<Prediction of {self.description}{caveat}>"


def _deciding(groups: list[tuple[Limit, float]], needed: int) -> Limit:
    """The limit of the heaviest-tailed groups that together have the units needed."""
    ordered = sorted(groups)
    last = ordered[int(np.searchsorted(np.cumsum([n for _, n in ordered]), needed))][0]
    return (
        last
        if last == NEVER or last == ordered[0][0]
        else Limit(min(last.sure, _least(ordered)), last.never)
    )


def _least(ordered: list[tuple[Limit, float]]) -> float:
    """A mix of groups has a tail no heavier than its heaviest group with any moments at all."""
    return min((limit.sure for limit, _ in ordered if limit != NEVER), default=0.0)
