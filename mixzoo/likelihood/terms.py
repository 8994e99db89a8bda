"""The data as the likelihood takes them: grouped by type of row and by component."""

import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from mixzoo.data.columns import UNKNOWN
from mixzoo.data.lifedata import LifeData
from mixzoo.likelihood.covariates import DesignRows, design_rows_of
from mixzoo.likelihood.rule import QuadratureRule
from mixzoo.model.layout import Layout
from mixzoo.numerics.types import Array, Value

FAILURE, SURVIVOR, INTERVAL, LEFT, ENTRY = "failure", "survivor", "interval", "left", "entry"
DEAD, CUTOFF, WINDOW, LABEL = "dead", "cutoff", "window", "label"
FAILED = (FAILURE, INTERVAL, LEFT)
"""The rows that tell of an age at failure. A ``DEAD`` row tells only of a weight."""
RIGHT_TRUNCATION = (CUTOFF, WINDOW)


class Block(NamedTuple):
    """Distinct, sorted rows of one type and one component (None: any).

    A ``LEFT`` row failed before ``time``, and a ``DEAD`` row on arrival. Truncation divides by the
    chance of being in the data, which is a row with a negative count: an ``ENTRY`` row is such a
    survivor, a ``CUTOFF`` row such a ``LEFT`` row, and a ``WINDOW`` row such an interval. Where
    weights follow covariates, a ``LABEL`` row gives the chance of a unit's kind.
    """

    row_type: str
    component: int | None
    time: Value
    count: Value
    upper: Value = None
    design_rows: tuple[DesignRows, ...] = ()
    """By predictor."""

    def mapped(self, function: Callable[[Array], Array]) -> "Block":
        upper = None if self.upper is None else function(self.upper)
        design_rows = tuple(design.mapped(function) for design in self.design_rows)
        time, count = function(self.time), function(self.count)
        return Block(self.row_type, self.component, time, count, upper, design_rows)

    def take(self, rows: np.ndarray) -> "Block":
        return self.mapped(lambda x: x.take(rows, axis=-1))

    def subsample(self, rows: int) -> "Block":
        """About so many rows at even steps, weighted anew. Those that count for many are kept."""
        if len(self.time) <= rows:
            return self
        size = np.abs(self.count)
        chance = np.minimum(rows / 2 * (size / size.sum() + 1 / len(size)), 1.0)
        picks = np.flatnonzero(np.diff(np.floor(np.cumsum(np.append(0.5, chance)))))
        count = self.count[picks] / chance[picks]
        return self.take(picks)._replace(count=count * (self.count.sum() / count.sum()))

    def typical_times(self) -> np.ndarray:
        """A time to stand for each row."""
        if self.row_type == INTERVAL:
            return np.sqrt(self.time * self.upper)
        return self.time / 2 if self.row_type == LEFT else self.time


class Summary(NamedTuple):
    """The sufficient statistics of a component with ``S = exp(-rho G)``.

    Here ``rho = (x / reference)^power`` for its one unknown x, and ``exposure`` is the sum of G.
    """

    component: int
    failures: Value
    exposure: Value
    reference: Value
    constant: Value


class Terms(NamedTuple):
    """Everything the likelihood needs. With a leading axis, many data sets at once."""

    blocks: tuple[Block, ...]
    summaries: tuple[Summary, ...]
    labelled: tuple[Value, ...]
    """The number of units known to be of each kind."""
    rule: QuadratureRule | None = None
    """Where causes compete, it integrates over the intervals whose cause is known."""

    def needs_rule(self, block: Block) -> bool:
        return bool(self.rule) and is_cause_in_interval(block)

    def take(self, sets: np.ndarray) -> "Terms":
        """Some of many data sets."""
        return Terms(
            tuple(block.mapped(lambda x: x[sets]) for block in self.blocks),
            tuple(Summary(s.component, *(x[sets] for x in s[1:])) for s in self.summaries),
            tuple(x[sets] for x in self.labelled),
            self.rule,
        )

    def split(self, rows: int) -> "Terms":
        """The same terms in blocks of at most so many rows, to stay in the processor's cache."""
        pieces = []
        for block in self.blocks:
            step = rows
            if self.rule and self.needs_rule(block):
                step = max(4 * rows // len(self.rule.nodes), 1)
            pieces += [
                block.mapped(operator.itemgetter((..., slice(start, start + step))))
                for start in range(0, block.time.shape[-1], step)
            ]
        return self._replace(blocks=tuple(pieces))


def is_cause_in_interval(block: Block) -> bool:
    """For rows under competing causes: whether their likelihood is an integral."""
    return block.component is not None and block.row_type in (INTERVAL, LEFT)


def row_types(data: LifeData, some_dead: bool) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Each type of row, which rows are of it, and the column that holds their time.

    If the model has ``some_dead`` on arrival, those are all the failures at time 0.
    """
    exact = np.isnan(data.upper)
    timed = data.event & exact
    if some_dead:
        yield DEAD, timed & (data.time == 0), data.time
    yield FAILURE, timed & (data.time > 0) if some_dead else timed, data.time
    yield SURVIVOR, ~data.event & (data.time > 0), data.time
    yield INTERVAL, ~exact & (data.time > 0), data.time
    yield LEFT, ~exact & (data.time == 0), data.upper


def group_rows(data: LifeData, codes: np.ndarray, layout: Layout) -> tuple[Block, ...]:
    """Blocks that depend neither on the order of the rows nor on how counts are split."""
    if not (data.event.any() or data.time.any() or (layout.kinds > 1 and (codes >= 0).any())):
        return ()  # untried units tell nothing, and need no covariates
    real, design_rows = data.count > 0, design_rows_of(layout, data)

    def block(
        row_type: str,
        component: int | None,
        rows: np.ndarray,
        time: Array,
        count: Array,
        upper: Array = None,
    ) -> Block:
        every_row = Block(row_type, component, time, count, upper, design_rows)
        return merged(every_row, np.flatnonzero(rows))

    blocks = []
    for row_type, rows, time in row_types(data, layout.root.fails_on_arrival):
        rows, upper = rows & real, data.upper if row_type == INTERVAL else None
        for code in np.flatnonzero(np.bincount(codes[rows] + 1)) - 1:
            component = None if code == UNKNOWN else int(code)
            blocks.append(
                block(row_type, component, rows & (codes == code), time, data.count, upper)
            )
    anyone = 0 if len(layout.components) == 1 and not layout.competing else None
    for row_type, rows, time, upper in truncations(data):
        if (rows := rows & real).any():
            ends = upper if row_type == WINDOW else None
            blocks.append(block(row_type, anyone, rows, time, -data.count, ends))
    if layout.kinds > 1 and layout.simplexes[0].linear:
        for code in np.unique(codes[real & (codes != UNKNOWN)]).tolist():
            blocks.append(block(LABEL, code, real & (codes == code), 0 * data.time, data.count))
    return tuple(blocks)


def truncations(data: LifeData) -> Iterator[tuple[str, np.ndarray, np.ndarray, np.ndarray]]:
    """Each type of truncation, which rows have it, and the columns of its time and upper end."""
    late, cut = data.entry > 0, data.cutoff < np.inf
    yield ENTRY, late & ~cut, data.entry, data.cutoff
    yield CUTOFF, cut & ~late, data.cutoff, data.cutoff
    yield WINDOW, cut & late, data.entry, data.cutoff


def by_cause(rows: Sequence[Block], causes: Sequence[int]) -> list[Block]:
    """The same likelihood with a factor for each cause, as far as it has one.

    To one cause, a unit that another failed at a known age is a survivor of that age.
    """
    timed = [b for b in rows if b.row_type == FAILURE and b.component is not None]
    blocks = [b for b in rows if b.row_type not in (SURVIVOR, ENTRY)]
    for j in causes:
        lasted = [b for b in rows if b.row_type == SURVIVOR] + [
            b for b in timed if b.component != j
        ]
        if lasted and ((whole := _joined(lasted)).time > 0).any():
            whole = whole._replace(row_type=SURVIVOR, component=j)
            blocks.append(merged(whole, np.flatnonzero(whole.time > 0)))
        blocks += [b._replace(component=j) for b in rows if b.row_type == ENTRY]
    return blocks


def _arrays(block: Block) -> list[np.ndarray]:
    """In the order that ``mapped`` meets them."""
    found: list[np.ndarray] = []
    block.mapped(found.append)
    return found


def _joined(blocks: Sequence[Block]) -> Block:
    alike = zip(*map(_arrays, blocks), strict=True)
    return blocks[0].mapped(lambda _: np.concatenate(next(alike), axis=-1))


def merged(block: Block, rows: np.ndarray | None = None) -> Block:
    """These rows of the block, or all, sorted and with the like ones made one."""
    rows = np.arange(len(block.time)) if rows is None else rows
    keys = [x[rows] for x in (block.upper, block.time) if x is not None]
    tables = [np.atleast_2d(x) for design in block.design_rows for x in design.arrays()]
    if tables and len(np.unique(keys[-1])) < len(rows):  # like units must end up side by side
        keys.insert(0, np.sum([np.cos(np.arange(1, len(x) + 1)) @ x for x in tables], axis=0)[rows])
    block = block.take(rows[np.lexsort(keys) if len(keys) > 1 else np.argsort(keys[0])])
    new = np.zeros(len(rows), bool)
    new[:1] = True
    covariates = [x for design in block.design_rows for x in design.arrays()]
    for x in (block.time, block.upper, *covariates):
        for column in () if x is None else [x] if x.ndim == 1 else x:
            new[1:] |= column[1:] != column[:-1]
    first = np.flatnonzero(new)
    count = np.add.reduceat(block.count, first).astype(float)
    return (block if new.all() else block.take(first))._replace(count=count)


def coarsened(block: Block, rows: int) -> Block:
    """About so many binned rows, with the finest bins in the tails. They have no covariates."""
    block = block._replace(design_rows=())
    if len(block.time) <= rows:
        return block
    size = np.abs(block.count)
    if block.upper is None:
        bins = _bins(size, rows)
    else:
        side = int(2 * np.sqrt(rows))
        order = np.argsort(block.upper, kind="stable")
        by_upper = np.empty(len(order), int)
        by_upper[order] = _bins(size[order], side)
        bins = _bins(size, side) * (side + 1) + by_upper
    total = np.bincount(bins, size)
    used = total > 0
    binned = block.mapped(lambda x: np.bincount(bins, size * x)[used] / total[used])
    return binned._replace(count=total[used] * np.sign(block.count[0]))


def _bins(size: np.ndarray, bins: int) -> np.ndarray:
    # Half by units and half by rows, so that one huge count doesn't push the rest together.
    size = size / size.sum() + 1 / len(size)
    position = (np.cumsum(size) - size / 2) / 2
    return (np.arccos(1 - 2 * position) / np.pi * bins).astype(int)


def stacked(many: Sequence[Terms]) -> Terms:
    """Data sets with the same types of block as one, each padded with a row that counts 0."""
    blocks = []
    for same in zip(*(terms.blocks for terms in many), strict=True):
        sizes = np.array([len(block.time) for block in same])[:, None]
        offsets = np.arange(sizes.max())
        rows = np.cumsum(sizes)[:, None] - sizes + np.minimum(offsets, sizes - 1)
        fields: Any = list(zip(*same, strict=True))[2:5]
        time, count, upper = [x[0] if x[0] is None else np.concatenate(x)[rows] for x in fields]
        blocks.append(
            same[0]._replace(time=time, count=(offsets < sizes) * np.asarray(count), upper=upper)
        )
    summaries = tuple(
        Summary(same[0].component, *np.array([s[1:] for s in same], float).T[:, :, None])
        for same in zip(*(terms.summaries for terms in many), strict=True)
    )
    labelled = np.array([terms.labelled for terms in many], float).T[:, :, None]
    return Terms(tuple(blocks), summaries, tuple(labelled), many[0].rule)
