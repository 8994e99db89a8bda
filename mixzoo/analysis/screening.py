"""Fit every candidate by maximum likelihood, and say which the data cannot rule out."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mixzoo.analysis import candidates
from mixzoo.checks.alternatives import MOST_FIXED_LOTS
from mixzoo.data.lifedata import LifeData
from mixzoo.doubts import Doubt, Remedy
from mixzoo.engines.inference import Options
from mixzoo.errors import DataError, ModelError
from mixzoo.formulas.grammar import parse, with_fixed_lots, without_lots
from mixzoo.likelihood.attribution import failures_by_family
from mixzoo.results.base import fit_of
from mixzoo.results.fitting import fit_quietly
from mixzoo.results.result import Result

Progress = Callable[[str], None]

RULED_OUT = 6.0
"""An AIC higher by more leaves a model under a twentieth of the best one's support."""
_LEAST_FAILURES = 2.5
"""An unlabelled component that holds fewer is fitted to a point or two."""
_ONE_SD_EITHER_SIDE = np.log([0.84, 0.16])


class Candidate(NamedTuple):
    """A candidate's fit by maximum likelihood, or why it has none."""

    name: str
    result: Result | None
    fault: str = ""
    luck: float = 0.0
    """What its AIC may owe to a chance cluster of failures."""

    @property
    def fit(self) -> Result:
        assert self.result is not None, self.fault
        return self.result

    @property
    def parameters(self) -> int:
        return self.fit.model.layout.size


class Screening(NamedTuple):
    tried: list[Candidate]
    doubts: list[Doubt]

    @property
    def least_aic(self) -> float:
        return min(each.fit.aic for each in self.tried if each.result)

    @property
    def bar(self) -> float:
        """The highest AIC that is not ruled out."""
        return min(each.fit.aic + each.luck for each in self.tried if each.result) + RULED_OUT

    def plausible(self) -> list[Candidate]:
        """Those that the data cannot rule out: the simplest first, and of equals the likeliest."""
        sound = [each for each in self.tried if each.result]
        close = [each for each in sound if each.fit.aic <= self.bar]
        return sorted(close, key=lambda each: (each.parameters, each.fit.aic))


def _failure_ages(data: LifeData) -> int:
    """How many different times, or intervals, the failures lie in."""
    failed = data.event & (data.count > 0)
    return len(np.unique(data.time[failed] + 1j * np.fmax(data.time, data.upper)[failed]))


def _degeneracy(result: Result) -> str:
    if not result.ok:  # the remedy is for a user who insists on this model
        return result.warnings[0].finding
    fit = fit_of(result)
    problem = fit.problem
    size = problem.layout.size
    if problem.masked and (ages := _failure_ages(problem.data)) < size:
        return f"It has {size} parameters, and the failures lie at only {ages} different ages."
    failures = failures_by_family(problem, fit.query().typical())
    for leaf in problem.layout.leaves:
        if leaf.position in problem.masked and failures[leaf.position] < _LEAST_FAILURES:
            return (
                f"Component {leaf.path!r} holds about {failures[leaf.position]:.0f} of the "
                "failures, too few to tell it from chance."
            )
    return ""


def _luck(result: Result) -> float:
    """A narrow unlabelled component has many places in which to find a cluster by chance, and AIC
    does not count that search. The best of so many gains about twice the log of their number."""
    fit = fit_of(result)
    problem, data = fit.problem, fit.problem.data
    if not problem.masked:
        return 0.0
    ages = np.fmax(data.time, data.upper)
    failed = data.event & (ages > 0)
    covariates = data._covariates.take(failed) if problem.layout.covariates else None
    laws = problem.layout.population(fit.query().typical()[None]).of(covariates).law.singles()
    spans = [
        np.log([law.time_at(np.array([x])).ravel() for x in _ONE_SD_EITHER_SIDE])
        for leaf, law in zip(problem.layout.leaves, laws, strict=True)
        if leaf.position in problem.masked and law.fails
    ]
    if not spans:
        return 0.0
    unexplained = np.log(ages[failed]) - np.mean(spans, axis=(0, 1))  # by any covariates
    spread = np.sqrt(np.cov(unexplained, aweights=data.count[failed], ddof=0))
    widths = np.ptp(spans, axis=1).mean(axis=1) / 2
    return float(2 * np.log(np.fmax(spread / widths, 1)).sum())


def _stand_in(formula: str, data: LifeData) -> str:
    """Only NUTS can pool lots. For the screening each gets an effect of its own, or if they are too
    many or too thin for that, none does."""
    lots = parse(formula).lots if formula else ()
    if not lots:
        return formula
    levels = sum(len(np.unique(data._covariates.only([x]).patterns())) for x in lots)
    fits = _tried(candidates.without_labels(data), with_fixed_lots(formula), lambda _: None)
    if levels <= MOST_FIXED_LOTS and next(fits).result:
        return with_fixed_lots(formula)
    return without_lots(formula)


def _most_families(formula: str, stand_in: str) -> int:
    """Lots that the screening leaves out would pass for kinds. Three unlabelled laws with slopes of
    their own can be bent to fit anything."""
    if stand_in != with_fixed_lots(formula):
        return 1
    return 2 if formula else 3


def _tried(
    shortlist: candidates.Shortlist, formula: str, progress: Progress
) -> Iterator[Candidate]:
    for number, name in enumerate(shortlist.names, start=1):
        progress(f"Screening {number} of {len(shortlist.names)}: {name}")
        try:
            model = candidates.model_of(name, formula)
            result = fit_quietly(model, shortlist.data, "mle", Options(seed=0))
        except (DataError, ModelError) as error:
            yield Candidate(name, None, error.message)
        else:
            fault = _degeneracy(result)
            yield (
                Candidate(name, None, fault)
                if fault
                else Candidate(name, result, luck=_luck(result))
            )


def _labels_dropped(why: str, labels: Sequence[str]) -> Doubt:
    shown = ", ".join(map(repr, labels[: candidates.MOST_LABELS]))
    return Doubt(
        f"The labels ({shown}{', ...' * (len(labels) > candidates.MOST_LABELS)}) were set aside, "
        f"as {why}. The answers are for all failures together. Merge the rarer labels to use them.",
        code="labels_set_aside",
    )


def screen(data: LifeData, progress: Progress, formula: str = "") -> Screening:
    """With the labels if they can be used, and else without."""
    if not data.failures:
        raise DataError(
            "No unit has failed, so the data cannot choose a model. For a bound on life, fit one "
            "law with a shape that you know: ",
            Remedy(model="weibull", set="shape=2", method="mle").written(
                'mz.Weibull(shape=2) with method="mle"'
            ),
            ".",
            code="needs_failures",
        )
    labelled, stand_in = candidates.telling_labels(data), _stand_in(formula, data)
    labels, tried, doubts = labelled.components, list[Candidate](), []
    if len(labels) > candidates.MOST_LABELS:
        doubts = [_labels_dropped(f"there are over {candidates.MOST_LABELS}", labels)]
    elif len(labels) > 1:
        tried = list(_tried(candidates.with_labels(labelled), stand_in, progress))
        if any(each.result for each in tried):
            return Screening(tried, [])
        tried = [each._replace(name=f"{each.name}, with labels") for each in tried]
        doubts = [_labels_dropped("no model could be fitted with them", labels)]
    shortlist = candidates.without_labels(data, _most_families(formula, stand_in))
    tried = [*_tried(shortlist, stand_in, progress), *tried]
    if not any(each.result for each in tried):
        distinct = _failure_ages(data)
        raise DataError(
            f"These data cannot choose a model: none of the {len(tried)} candidates could be "
            f"fitted to {data.failures:,} failure{'s' * (data.failures > 1)} at {distinct:,} "
            f"age{'s' * (distinct > 1)}. For {tried[0].name}: ",
            tried[0].fault,
            " Name a model, and fit it with ",
            Remedy(method="nuts"),
            " or with a shape that you know.",
            code="not_estimable",
        )
    return Screening(tried, doubts)
