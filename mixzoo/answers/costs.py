"""What a forecast's claims will cost. Their number and their sizes are both uncertain."""

import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from mixzoo.answers.claims import Claims
from mixzoo.answers.counts import MatchedCount
from mixzoo.answers.forecast import Expectation
from mixzoo.arguments import not_negative
from mixzoo.data.aliases import Label
from mixzoo.data.columns import label_text
from mixzoo.data.lifedata import LifeData
from mixzoo.doubts import Doubt, Mention, Remedy
from mixzoo.engines.inference import resampled
from mixzoo.errors import ModelError, unknown
from mixzoo.likelihood.problem import Problem
from mixzoo.model.tree import Node
from mixzoo.numerics.backend import quiet

Cost: TypeAlias = bool | float | Mapping[Label, float]

_SCENARIOS = 20_000
_FEW = 10


class Size(NamedTuple):
    """Of one claim from a node, or for None from any."""

    node: Node | None
    mean: float
    variance: float = 0.0
    seen: float = np.inf
    """The claims from which that is known."""

    def total(self, claims: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A gamma law stands for the sum, widened for how little is known of the sizes."""
        if not self.variance:
            return claims * self.mean
        spread = self.variance * (self.seen - 1) / rng.chisquare(self.seen - 1, len(claims))
        scale = spread * (1 + claims / self.seen) / self.mean
        return rng.gamma(claims * self.mean / scale, scale)


def has_costs(data: LifeData) -> bool:
    costs = data._ledger.cost
    return costs is not None and bool((data.event & ~np.isnan(costs)).any())


def sizes_of(cost: Cost, problem: Problem, due_to: Node | None) -> tuple[list[Size], list[Doubt]]:
    """One for all claims, or one for each component that a claim may come from."""
    failing = [node for node in problem.layout.components if node.failing_leaves]
    nodes = [node for node in failing if due_to is None or node.component == due_to.component]
    if cost is True or cost is np.True_:
        return _in_the_data(problem, nodes if len(failing) > 1 else [])
    if isinstance(cost, numbers.Real):
        return [Size(None, not_negative("cost", cost))], []
    if not isinstance(cost, Mapping):
        raise ModelError(
            f"cost must be True, a number, or a number for each cause, not {cost!r}.",
            code="bad_argument",
        )
    labels, stated = problem.layout.labels, {label_text(key): x for key, x in cost.items()}
    for name in stated.keys() - set(labels):
        raise ModelError(unknown("component", name, labels), code="unknown_name")
    if missing := [
        labels[node.component] for node in nodes if labels[node.component] not in stated
    ]:
        raise ModelError(f"Give a cost for {missing[0]!r} too.", code="bad_argument")
    return [Size(x, not_negative("each cost", stated[labels[x.component]])) for x in nodes], []


def _in_the_data(problem: Problem, nodes: list[Node]) -> tuple[list[Size], list[Doubt]]:
    data, costs = problem.data, problem.data._ledger.cost
    if costs is None or not (known := data.event & (data.count > 0) & ~np.isnan(costs)).any():
        raise ModelError(
            "These data hold no costs. Name their column to the reader with ",
            Mention(cost=None),
            ", or give the forecast a number, as in ",
            Remedy(cost=100),
            ".",
            code="needs_data",
        )

    def size(node: Node | None, rows: np.ndarray) -> Size:
        count, own = data.count[rows], costs[rows]
        mean, seen = np.average(own, weights=count), float(count.sum())
        return Size(
            node, mean, count @ (own - mean) ** 2 / max(seen - 1, 1) * (np.ptp(own) > 0), seen
        )

    own = [known & (problem.codes == node.component) for node in nodes]
    sizes = [size(None, known)]
    if any(rows.any() for rows in own):
        sizes = [size(x, rows if rows.any() else known) for x, rows in zip(nodes, own, strict=True)]
    fewest = min(
        [x.seen for x in sizes] + [data.count[rows].sum() for rows in own if sizes[0].node]
    )
    text = (
        f"The size of some claims rests on only {fewest:,.0f} costs, which may miss the rare dear "
        "ones. Give a cost for each cause if you know better."
    )
    return sizes, [Doubt(text, code="few_costs")] * bool(fewest < _FEW)


@quiet
def cost_rows(
    sizes: list[Size],
    claims: Claims,
    counts: Sequence[Expectation],
    expect: Callable[[Claims], Sequence[Expectation]],
    expected: Callable[[Claims], np.ndarray],
    areas: tuple[float, float],
) -> np.ndarray:
    """By period: the expected cost and its limits.

    ``counts`` are the ``claims``' expectations, as ``expect`` gives them for any; ``expected``
    gives the numbers alone. Where causes differ in cost, so that their shares matter, the
    uncertainty is that of the claims counted by their worth.
    """
    means, number = np.array([x.mean for x in sizes]), np.array([x.estimate for x in counts])
    if len(sizes) == 1 and not sizes[0].variance:
        return means * np.array([[x.estimate, *map(x.quantile, areas)] for x in counts])
    shares, by_worth = np.ones((len(counts), 1)), counts
    if len(sizes) > 1:
        parts = np.column_stack([expected(replace(claims, due_to=x.node)) for x in sizes]) + 1e-300
        shares = parts / parts.sum(axis=1, keepdims=True)
    if np.ptp(means) > 0:
        worth = tuple((x.node, x.mean / means.max()) for x in sizes if x.node)
        by_worth = expect(replace(claims, worth=worth))
    rows = np.column_stack([number * (shares @ means), np.zeros((len(counts), 2))])
    for k in np.flatnonzero(rows[:, 0] > 0).tolist():
        rng = np.random.default_rng(0)
        split = rng.multinomial(_numbers(counts[k], by_worth[k], rng), shares[k])
        total = sum(size.total(own, rng) for size, own in zip(sizes, split.T, strict=True))
        rows[k, 1:] = np.quantile(total, areas, method="inverted_cdf")
    return rows


def _numbers(count: Expectation, by_worth: Expectation, rng: np.random.Generator) -> np.ndarray:
    """Likely numbers of claims, with the chance of the first and the uncertainty of the second."""
    means, variances = count.moments()
    ratio = np.average(variances, weights=count.weights) / np.average(means, weights=count.weights)
    means = by_worth.moments()[0] * count.estimate / by_worth.estimate
    weights = np.ones(len(means)) if by_worth.weights is None else by_worth.weights
    means = means[resampled(weights / weights.sum(), _SCENARIOS)]
    return MatchedCount(means, ratio * means).sample(rng)
