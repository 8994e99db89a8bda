"""The one likelihood, for every backend.

A row adds ``count * log(sum over j in J of term_j)``, less ``count * log(S(entry) - S(cutoff))``.
J is the row's component if known, else all of them. For a failure the term is ``w_j f_j(t)`` in a
mixture, and ``f_j(t)`` times the other causes' ``S_k(t)`` where causes compete. An interval takes
the integral of that, and a survivor the chance of lasting.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mixzoo.distributions.compound import CompetingRisks, Mixed
from mixzoo.distributions.law import Law
from mixzoo.likelihood.rule import log_rivals_survival
from mixzoo.likelihood.terms import (
    CUTOFF,
    DEAD,
    ENTRY,
    FAILURE,
    INTERVAL,
    LABEL,
    LEFT,
    SURVIVOR,
    WINDOW,
    Block,
    Summary,
    Terms,
)
from mixzoo.model.layout import Layout
from mixzoo.model.units import moved
from mixzoo.numerics.backend import Numbers, quiet
from mixzoo.numerics.types import Backend, Value

_JUST_AFTER = np.float64(1e-100)


def log_term(xp: Backend, law: Law, row_type: str, time: Value, upper: Value = None) -> Value:
    """The log-probability, or log-density, of rows of one type under a law."""
    if row_type == FAILURE:
        return law.log_pdf(xp, time)
    if row_type in (LEFT, CUTOFF):
        return law.log_failed(xp, time)
    if row_type in (INTERVAL, WINDOW):
        return law.log_between(xp, time, upper)
    if row_type == DEAD:
        return law.log_dead()
    return law.log_sf(xp, time)


def _alternatives(xp: Backend, law: Law, block: Block) -> list[Value]:
    """Log terms whose exponentials sum to ``log_term``'s. A backend totals them the faster."""
    row_type, _, time, _, upper, _ = block
    if isinstance(law, Mixed) and row_type != DEAD:
        failures = row_type not in (SURVIVOR, ENTRY)
        return law.weighted(lambda part: log_term(xp, part, row_type, time, upper), failures)
    if isinstance(law, CompetingRisks) and row_type == FAILURE:
        return law.log_strikes(xp, time)
    return [log_term(xp, law, row_type, time, upper)]


def log_block_terms(xp: Backend, whole: Law, block: Block, terms: Terms) -> list[Value]:
    """By row of the block, the alternatives that make up one unit's likelihood."""
    if block.component is None:
        return _alternatives(xp, whole, block)
    if block.row_type == LABEL and isinstance(whole, Mixed):
        return [whole.log_weights[block.component]]
    own = whole.parts[block.component]
    if not (terms.rule and terms.needs_rule(block)):
        return _alternatives(xp, own, block)
    rivals = CompetingRisks(tuple(part for part in whole.parts if part is not own))
    span = (None, block.time) if block.row_type == LEFT else (block.time, block.upper)
    log_spared = log_rivals_survival(xp, terms.rule, own, rivals, *span)
    if block.row_type == LEFT and (dead := own.log_dead()) is not None:  # no rival comes sooner
        return [dead, own.log_between(xp, _JUST_AFTER * block.time, block.time) + log_spared]
    return [log_term(xp, own, block.row_type, block.time, block.upper) + log_spared]


def contributions(
    xp: Backend,
    layout: Layout,
    values: Sequence[Value],
    terms: Terms,
    shifts: Callable[[Block], Sequence[Value]] | None = None,
) -> Iterator[tuple[str, Value]]:
    """The parts of the log-likelihood, each with the type of row it comes from.

    ``values`` are by column: the unknowns, and then the logs of the weights. With covariates,
    ``shifts`` gives each predictor's for the rows of a block.
    """
    if layout.kinds > 1:
        for units, log_weight in zip(terms.labelled, values[len(layout.unknowns) :], strict=False):
            yield LABEL, units * log_weight
    for summary in terms.summaries:
        column, power = layout.conjugate(summary.component)  # type: ignore[misc]
        log_rho = power * (xp.log(values[column]) - xp.log(summary.reference))
        yield (
            FAILURE,
            summary.failures * log_rho - summary.exposure * xp.exp(log_rho) + summary.constant,
        )
    if terms.blocks:
        whole = layout.law(xp, layout.root, values)
        for block in terms.blocks:
            if shifts:
                whole = layout.law(xp, layout.root, moved(xp, layout, values, shifts(block)))
            yield block.row_type, xp.total(log_block_terms(xp, whole, block, terms), block.count)


class Reference(NamedTuple):
    """A value of a conjugate component's unknown that keeps its G near 1, and the law there."""

    value: float
    law: Law


def reference_of(layout: Layout, component: int, column: int, typical_time: float) -> Reference:
    (leaf,) = layout.components[component].leaves
    name = dict(layout.unknowns[column].uses)[leaf.position]
    value = float(leaf.family.values_near(typical_time, 1.0)[name])
    return Reference(value, layout.single(Numbers, leaf, {column: value}))


@quiet
def reduced(
    layout: Layout,
    blocks: Sequence[Block],
    labelled: Sequence[float],
    references: Mapping[int, Reference],
) -> Terms:
    """Replace the labelled rows of conjugate components by their sufficient statistics."""
    sums = {j: np.zeros(3) for j in references}
    rest = []
    for block in blocks:
        if block.component in sums and block.row_type in (FAILURE, SURVIVOR, ENTRY):
            law, own = references[block.component].law, sums[block.component]
            log_sf = law.log_sf(Numbers, block.time)
            own[1] -= block.count @ log_sf
            if block.row_type == FAILURE:
                own[0] += block.count.sum()
                own[2] += block.count @ (law.log_pdf(Numbers, block.time) - log_sf)
        elif (
            block.component is None
            or layout.components[block.component].fails
            or block.row_type == LABEL
        ):
            rest.append(block)
    # Late entry takes exposure away, and rows among the rest may be what gives it back.
    summaries = (
        Summary(j, r, s if rest else max(s, 0.0), references[j].value, c)
        for j, (r, s, c) in sums.items()
    )
    return Terms(tuple(rest), tuple(summaries), tuple(labelled))
