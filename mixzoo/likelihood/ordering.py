"""Parts of a model that nothing tells apart, and the order that keeps them from swapping."""

import itertools
from collections.abc import Collection, Hashable, Sequence

import numpy as np

from mixzoo.distributions.population import Population
from mixzoo.families import Shared
from mixzoo.families.parameter import Setting
from mixzoo.formulas.linear import INTERCEPT, Linear, spread_of
from mixzoo.model.layout import Layout
from mixzoo.model.tree import Node, Simplex
from mixzoo.numerics.backend import quiet
from mixzoo.priors import Normal, Standardised


def like_siblings(layout: Layout, labelled: Collection[int], bayesian: bool) -> list[list[Node]]:
    """The groups, deepest first. A component with ``labelled`` rows is like no other."""

    def weight(node: Node) -> Hashable:
        if node.weight is None:
            return None
        simplex = layout.simplex_of(node.weight)
        if simplex.linear and not _treats_kinds_alike(simplex.linear, len(simplex.columns)):
            return node.address
        numbers = simplex.fixed or (bayesian and simplex.alphas)
        own = numbers and numbers[node.address[-1]]
        return own, _formula(simplex.linear, bayesian), _fixed_log_odds(simplex, node.address[-1])

    def form(node: Node) -> tuple[object, ...]:
        if not node.family:
            return node.competing, tuple(map(form, node.children)), weight(node)
        settings = tuple(
            (name, _setting(value, bayesian)) for name, value in node.family.settings.items()
        )
        return type(node.family), settings, weight(node)

    groups: dict[Hashable, list[Node]] = {}
    for node in sorted(layout.root.walk(), key=lambda node: -len(node.address))[:-1]:
        if node.fails and not (len(node.address) == 1 and node.component in labelled):
            groups.setdefault((node.address[:-1], form(node)), []).append(node)
    return [group for group in groups.values() if len(group) > 1]


def _setting(value: Setting, bayesian: bool) -> Hashable:
    if isinstance(value, Linear):
        return _formula(value, bayesian)
    if isinstance(value, Shared):
        return value.name
    return repr(value) if bayesian or isinstance(value, float) else None


def _formula(linear: Linear | None, bayesian: bool) -> Hashable:
    if linear is None:
        return None
    settings = frozenset(x for x in linear._settings if bayesian or isinstance(x[1], float))
    return linear._parsed, settings, bayesian and repr(linear._typical)


def _fixed_log_odds(simplex: Simplex, kind: int) -> float | None:
    """A kind's fixed intercept. Beside any that is fixed, the last kind's is 0."""
    if not (simplex.linear and simplex.linear._fixes_intercept):
        return None
    setting = 0.0 if kind == simplex.size else simplex.linear._setting(kind, INTERCEPT)
    return setting if isinstance(setting, float) else None


def _treats_kinds_alike(weights: Linear, kinds: int) -> bool:
    """Whether it would say the same of the weights if another kind were last, fixed intercepts
    aside."""
    spreads = set(map(spread_of, weights._parsed.lots))
    symmetric = (
        term in spreads or isinstance(x, Standardised) or (isinstance(x, Normal) and not x.mu)
        for (_, term), x in weights._settings
        if not (term == INTERCEPT and isinstance(x, float))
    )
    return all(symmetric) and (kinds == 2 or not spreads)


def rearranged(layout: Layout, values: np.ndarray, order: np.ndarray) -> np.ndarray:
    """The values in this order, with coefficients following what they are set on."""
    result = np.take_along_axis(values, order, axis=1)
    by_target = {each.target.column: each for each in layout.predictors}

    def coefficients(column: int, size: int) -> np.ndarray:
        """Of what the order brings to this column. The last weight's are all 0."""
        table = np.zeros((len(values), size))
        for source in set(np.unique(order[:, column]).tolist()) & set(by_target):
            rows = order[:, column] == source
            table[rows] = values[rows][:, by_target[source].columns]
        return table

    for each in layout.predictors:
        column, last, size = each.target.column, each.target.last, len(each.columns)
        against = 0.0 if last is None else coefficients(last, size)
        result[:, each.columns] = coefficients(column, size) - against
    spreads = [lots.spread for lots in layout.lots]
    result[:, spreads] = np.abs(result[:, spreads])
    return result


def sorting_columns(layout: Layout, groups: Sequence[list[Node]], values: np.ndarray) -> np.ndarray:
    """For each row of values, the columns that put every group in order."""
    unchanged = np.tile(np.arange(values.shape[1]), (len(values), 1))
    result = unchanged
    for group in groups:
        whole = layout.population(np.take_along_axis(values, result, axis=1))
        keys = np.stack([_keys(node, node.within(whole)) for node in group], axis=-1)
        columns = np.array([_private_columns(layout, node) for node in group], int)
        step = unchanged.copy()
        step[:, columns] = columns[np.lexsort(keys, axis=-1)]
        result = np.take_along_axis(result, step, axis=1)
    return result


def relabellings(layout: Layout, groups: Sequence[list[Node]]) -> list[np.ndarray]:
    """Every order of the columns that gives the same model, the unchanged one first."""
    orders = [np.arange(layout.width)]
    for group in groups:
        columns, steps = np.array([_private_columns(layout, node) for node in group], int), []
        for permutation in itertools.permutations(range(len(group))):
            steps.append(step := np.arange(layout.width))
            step[columns] = columns[list(permutation)]
        orders = [order[step] for order in orders for step in steps]
    return orders


@quiet
def _keys(node: Node, own: Population) -> np.ndarray:
    """Keys by draws, the last deciding. Kinds go by median life, and causes by falling spread.

    A cause of early failures is spread widely, and alone may have the longer median life.
    """
    failing = own.failing_fraction() if node.children else 1.0
    if not node.is_cause:
        return own.quantile(0.5 * failing).T
    lower, median, upper = own.quantile(np.array([0.25, 0.5, 0.75]) * failing).T
    return np.array([median, -np.log(upper / lower).round(9)])


def _private_columns(layout: Layout, node: Node) -> list[int]:
    unknowns = [i for i in node.unknowns if len(layout.unknowns[i].uses) == 1]
    return unknowns + [each.weight for each in node.walk() if each.weight is not None]
