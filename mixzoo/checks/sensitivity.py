"""How far an answer rests on the prior, by power-scaling.

The method is that of Kallioinen, Paananen, Bürkner and Vehtari, "Detecting and diagnosing prior and
likelihood sensitivity with power-scaling". Raising a factor of the posterior to a power changes any
posterior expectation at a rate equal to its covariance with the log of that factor. A *move* is
that rate for an answer's estimate and 95% limits, the largest of the three, in posterior standard
deviations: about how far the answer would go if the factor were dropped. The standard deviation
is taken from the quartiles, so that a long tail which the prior made cannot excuse itself.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from mixzoo.answers.claims import Claims, Period
from mixzoo.answers.events import Event
from mixzoo.answers.quantity import Quantity
from mixzoo.bayes.prior_density import log_coefficient_priors
from mixzoo.data.covariates import Covariates
from mixzoo.distributions.subdistribution import Subdistribution
from mixzoo.doubts import Doubt
from mixzoo.engines.inference import WeightedDraws
from mixzoo.likelihood.problem import Problem
from mixzoo.numerics.backend import Numbers, quiet, slices
from mixzoo.numerics.marginal import Sample

DECISIVE = 0.75
"""A prior that moves an answer by more decides it. Such a shift would make 95% limits miss 12%."""
LEVELS = (0.025, 0.5, 0.975)
_ROWS = 1000
_MOST_STRETCH = 5.0
"""A long tail magnifies a limit's move, and its Monte Carlo error too."""
_QUARTILES = 1.349
"""A normal law's interquartile range."""


@quiet
def log_prior(problem: Problem, values: np.ndarray, names: Collection[str]) -> np.ndarray:
    """The log density of the named priors, on the log scale of each positive parameter.

    On that scale no unit of time matters, and a weaker prior tends to Jeffreys's. The spread of
    lots stays on its own scale, as 0 is a value that it may well have.
    """
    layout, total = problem.layout, np.zeros(len(values))
    for x, unknown in zip(values.T, layout.unknowns, strict=False):
        if unknown.name in names:
            total += unknown.kernel().log_density(Numbers, x)
            total += 0.0 if unknown.spec.real else np.log(x)
    for simplex in layout.simplexes:
        if simplex.name in names and simplex.alphas:
            total += np.log(values[:, simplex.columns]) @ simplex.alphas
    coefficients = log_coefficient_priors(problem, values)
    return sum((x for name, x in coefficients.items() if name in names), total)


def log_likelihood(problem: Problem, values: np.ndarray) -> np.ndarray:
    density = replace(problem.close_density(_ROWS), kernels=None)
    return density(density.points(values))


@quiet
def defaults_vary(problem: Problem, weighted: WeightedDraws) -> bool:
    """Whether the default priors change enough across the posterior to be worth checking.

    By Cauchy and Schwarz, a normal posterior moves by at most 2.7 times the spread of their log.
    """
    variance = Sample(log_prior(problem, weighted.values, problem.defaults), weighted.weights).var()
    return not 3 * np.sqrt(variance) < DECISIVE


class PowerScaling:
    """The moves that one factor of the posterior makes. Each method gives one for each argument."""

    def __init__(self, problem: Problem, weighted: WeightedDraws, log_factor: np.ndarray) -> None:
        self.problem, self.weighted = problem, weighted
        self.population = problem.layout.population(weighted.values)
        self.p = Sample(log_factor, weighted.weights).p
        usable = np.isfinite(log_factor)  # a draw may have been rounded onto a bound
        centred = log_factor - np.average(log_factor[usable], weights=self.p[usable])
        self._tilt = self.p * np.where(usable, centred, 0.0)

    def _of_probabilities(self, chances: np.ndarray) -> np.ndarray:
        """From a probability for each draw, along the last axis, on the normal scale."""
        z = special.ndtri(np.clip(chances @ self.p, LEVELS[0], LEVELS[-1]))
        return np.abs(chances @ self._tilt) * np.sqrt(2 * np.pi) * np.exp(z * z / 2)

    def _quartile_spread(self, sample: Sample) -> np.ndarray:
        return (sample.quantile(0.75) - sample.quantile(0.25)) / _QUARTILES

    @quiet
    def _of_limits(self, draws: np.ndarray) -> np.ndarray:
        """Of the median and limits of quantities by draws, on a scale that has no bounds."""
        sample = Sample(np.ascontiguousarray(draws), self.weighted.weights)
        spread, moves = self._quartile_spread(sample), []
        for level in LEVELS:
            z = special.ndtri(level)
            inner, outer = (sample.quantile(special.ndtr(z + side / 4)) for side in (-1, 1))
            stretch = np.nan_to_num(2 * (outer - inner) / spread, nan=1.0, posinf=1.0)
            below = draws <= sample.quantile(level)[:, None]
            moves.append(self._of_probabilities(below) * np.clip(stretch, 1.0, _MOST_STRETCH))
        return np.max(moves, axis=0)

    @quiet
    def _of_mean(self, draws: np.ndarray, least_spread: Any = 0.0) -> np.ndarray:
        """Where a tail pulls the mean from the median, a change of a fifth in that pull counts."""
        sample = Sample(np.ascontiguousarray(draws), self.weighted.weights)
        pull = np.abs(sample.mean() - sample.quantile(0.5))
        spread = np.maximum(np.maximum(self._quartile_spread(sample), pull / 4), least_spread)
        return np.nan_to_num(np.abs(draws @ self._tilt) / spread, posinf=0.0)

    @quiet
    def of_parameters(self) -> dict[str, float]:
        layout = self.problem.layout
        draws = [layout.unbounded(i, self.weighted.values[:, i]) for i in layout.columns.values()]
        return dict(zip(layout.columns, self._of_limits(np.array(draws)).tolist(), strict=True))

    @quiet
    def of_quantity(self, quantity: Quantity, x: np.ndarray, by_mean: bool = False) -> np.ndarray:
        """``by_mean`` if its mean is reported, and so must be steady too."""
        return self.of_draws(quantity, quantity.linked(self.weighted.values, x), x, by_mean)

    @quiet
    def of_draws(
        self, quantity: Quantity, linked: np.ndarray, x: np.ndarray, by_mean: bool
    ) -> np.ndarray:
        """The same, where its value at each draw is at hand."""
        moves = self._of_limits(linked.T)
        if not by_mean:
            return moves
        return np.maximum(moves, self._of_mean(quantity.unlink(linked, x).T, quantity.negligible))

    @quiet
    def of_event(self, event: Event, times: np.ndarray, given: Covariates | None) -> np.ndarray:
        """Of the predictive probability that the event has come by each time."""
        times, population = np.minimum(times, 1e300), self.population.of(given)
        parts = slices(len(population), len(times) * len(event.fleet.units), budget=2**19)
        chances = [event.tail(population.take(part), times, upper=False) for part in parts]
        return self._of_probabilities(np.vstack(chances).T)

    @quiet
    def of_forecast(self, claims: Claims, periods: list[Period], limits: np.ndarray) -> np.ndarray:
        """Of the expected count and of its limits, beside a spread that includes chance."""
        moves = np.zeros(len(periods))
        for i, (lower, upper) in enumerate(limits if claims.fleet.groups else []):
            counts = claims.counts(self.population, periods[i])
            expected = np.concatenate([count.mean for count in counts])
            by_chance = np.sqrt(Sample(expected, self.weighted.weights).quantile(0.5) + 0.25)
            chances = [np.concatenate([c.at_most(k) for c in counts]) for k in (lower - 1, upper)]
            of_limits = self._of_probabilities(np.array(chances))
            moves[i] = max(self._of_mean(expected[None], by_chance).item(), *of_limits)
        return moves


def outlives_the_data(scaling: PowerScaling, decided: Collection[str]) -> bool:
    """Whether a family with a decided parameter is faced by units that outlast the test.

    Its life is then the prior's guess, and so is any answer about later ages. Power-scaling alone
    would miss that: it widens a prior and never shifts it.
    """
    problem, population = scaling.problem, scaling.population
    uses = (use for each in problem.layout.unknowns if each.name in decided for use in each.uses)
    dues = (Subdistribution.of(population.law, problem.layout.leaves[k].address) for k, _ in uses)
    lasting = (np.exp(due.log_at_risk(problem.last_age)) for due in dues)
    return any(problem.data.n * (scaling.p @ share).item() > 1 for share in lasting)


def prior_doubt(answers: list[str]) -> list[Doubt]:
    """The doubt about the answers that default priors decide, if there are any."""
    if not answers:
        return []
    return [
        Doubt(
            f"Default priors decide {', '.join(answers)}: the data say too little, and other "
            "priors would give other numbers. Give priors that state what you know, or fit a "
            "simpler model.",
            code="default_priors",
        )
    ]
