"""Match the labels in the data to the components of a model."""

from typing import Any

import numpy as np

from mixzoo.data.columns import UNKNOWN, refuse
from mixzoo.data.frames import in_pandas, is_table
from mixzoo.data.lifedata import LifeData
from mixzoo.doubts import Doubt, Remedy
from mixzoo.errors import DataError, ModelError, unknown
from mixzoo.families import Family
from mixzoo.likelihood.covariates import as_covariates
from mixzoo.model.base import Model
from mixzoo.model.tree import Node

SURVIVORS_LABELLED = Doubt(
    "Some survivors have labels, which were ignored: a unit that has not failed has no cause. If "
    "the labels say what kind each unit is, fit mz.Mixture.",
    code="survivors_labelled",
)
DROP_LABELS = Remedy(unlabelled=True).written("data.unlabelled()")


def as_data(data: Any, model: Model | None = None) -> LifeData:
    """LifeData as it is, or a DataFrame read into it with the model's covariates as such."""
    if isinstance(data, LifeData):
        return data
    if type(data := in_pandas(data)).__name__ in ("DataFrame", "CensoredData"):
        from mixzoo.data.reading import read

        wanted = {name.casefold() for name in model.layout.covariates} if model else set()
        columns = [*data.columns, *filter(None, data.index.names)] if is_table(data) else []
        return read(data, covariates=[x for x in columns if str(x).strip().casefold() in wanted])
    raise DataError(
        f"The data must be LifeData or a DataFrame, not {type(data).__name__}. "
        "Use mz.LifeData(times) for numbers and mz.read(path) for a file.",
        code="bad_argument",
    )


def match_labels(model: Model, data: Any) -> tuple[Model, LifeData, np.ndarray]:
    """The model with its components named, the data, and each row's component or -1.

    One unnamed law fitted to several kinds pools them: the data come back unlabelled.
    """
    data = as_covariates(model, as_data(data, model))
    if model.layout.competing:
        data = _without_survivors_labels(data)
    if model.labels is None:
        if len(model.families) == 1 and len(data.components) > 1:
            data = data.unlabelled()
        model = model._with(labels=_names(model, data))
    labels = model.layout.labels
    positions = [labels.index(name) if name in labels else UNKNOWN for name in data.components]
    codes = np.array([*positions, UNKNOWN], dtype=np.int32)[data.codes]
    stray = (codes == UNKNOWN) & (data.codes != UNKNOWN)
    if stray.any():
        row = int(np.argmax(stray))
        raise ModelError(
            f"The label in {data._where(row)} is not in the model. ",
            unknown("component", data.components[data.codes[row]], labels),
            " Name the components after the data's labels, or use ",
            DROP_LABELS,
            ".",
            code="labels_mismatch",
        )
    return model, data, codes


def has_labelled_survivors(data: LifeData) -> bool:
    """Whether any survivor bears a label that a failure does too, unlike "running" or "none"."""
    labelled = data.codes != UNKNOWN
    return bool(np.isin(data.codes[labelled & ~data.event], data.codes[data.event]).any())


def _without_survivors_labels(data: LifeData) -> LifeData:
    """A unit that has not failed has no cause, whatever is written beside it."""
    written = ~data.event & (data.codes != UNKNOWN)
    if not written.any():
        return data
    unused = np.setdiff1d(data.codes[written], data.codes[data.event])
    kept = np.setdiff1d(np.arange(len(data.components)), unused)
    labelled = data.event & (data.codes != UNKNOWN)
    codes = np.where(labelled, np.searchsorted(kept, data.codes), UNKNOWN).astype(np.int32)
    return data._with(codes=codes, components=tuple(data.components[j] for j in kept))


def _names(model: Model, data: LifeData) -> tuple[str, ...]:
    nodes, found = model.layout.components, data.components
    if not found:
        return model.layout.labels
    if len(found) == len(nodes):
        return found
    # Units that never fail need no label, and then nor do those that are dead on arrival.
    cured = [None if node.fails else "cured" for node in nodes]
    dead = [
        name or ("doa" if not node.failing_leaves else None)
        for name, node in zip(cured, nodes, strict=True)
    ]
    for names in (cured, dead):
        own, rest = [name for name in names if name], iter(found)
        if names.count(None) == len(found) and len({*own, *found}) == len(nodes):
            return tuple(name or next(rest) for name in names)
    raise ModelError(
        f"The model has {len(nodes)} components but the data have {len(found)} labels: "
        f"{', '.join(map(repr, found))}. Give one family per label, name the components with a "
        "dict, or drop the labels with ",
        DROP_LABELS,
        ".",
        code="labels_mismatch",
    )


def _fails_at_start(family: Family) -> bool:
    """Whether the density at a start after 0 is neither 0 nor infinite."""
    usage = family._traits.usage
    return not family.is_shifted and (
        usage is None or usage.fails_at_start or not usage.has("start")
    )


def _can_hold(node: Node, data: LifeData) -> np.ndarray:
    """Which rows a unit of this node could have produced, whatever its unknowns are."""
    start, end = node.support()
    if not node.fails:
        return ~data.event
    if node.family and node.fails_on_arrival:
        return data.time == 0  # a survivor of age 0 is yet to be tried
    reached = (data.time < end) | (data.time == 0)
    if node.children:
        return reached & np.any([_can_hold(child, data) for child in node.children], axis=0)
    strict = start > 0 and node.family is not None and not _fails_at_start(node.family)
    begun = data.time > start if strict else data.time >= start
    return reached & (~data.event | begun | (data.upper > start)) & ~(data.upper <= start)


def settle_components(model: Model, data: LifeData, codes: np.ndarray) -> np.ndarray:
    """Label the rows that only one component can hold, and refuse those that none can."""
    root = model.layout.root
    holders, last = np.zeros(len(data), np.int8), np.zeros(len(data), np.int32)
    at_zero = data.event & (data.time == 0) & np.isnan(data.upper) & (data.count > 0)
    reached = data.time < root.support()[1] if root.competing else True
    for j, node in enumerate(root.children):
        able = _can_hold(node, data) & reached & ((codes == j) | (codes == UNKNOWN))
        if root.fails_on_arrival and not node.fails_on_arrival:
            able &= ~at_zero
        holders += able
        last[able] = j
        for leaf in [] if root.fails_on_arrival else node.failing_leaves:
            if not leaf.family.fails_at_zero and leaf.support()[0] == 0:
                refuse(
                    able & at_zero,
                    lambda _, leaf=leaf: (  # type: ignore[misc]
                        f"a failure at time 0 has no density under {leaf.path!r}, a "
                        f"{type(leaf.family).__name__}. If the unit never worked, add a kind for "
                        "such units: mz.Mixture([mz.DeadOnArrival(), ...]), or doa+ before the "
                        "model on the command line. If its time was rounded to 0, give it as a "
                        "failure between 0 and the time by which it had failed."
                    ),
                    data,
                    code="impossible_data",
                )
    impossible = (holders == 0) & (data.count > 0)
    refuse(impossible, lambda i: _impossible(root, codes[i], data, i), data, code="impossible_data")
    return np.where((holders == 1) & (data.event | (not root.competing)), last, codes)


def _impossible(root: Node, code: int, data: LifeData, row: int) -> str:
    node, time = root if code == UNKNOWN else root.children[code], data.time[row]
    if not node.fails:
        return "the unit failed, but its component never fails. Correct its label or the model."
    at_zero = time == 0 and data.event[row] and np.isnan(data.upper[row])
    if at_zero and root.fails_on_arrival:
        return "the unit was dead on arrival, but has another label. Correct it or remove it."
    if outside := _outside_supports(root if root.competing else node, time):
        return outside
    if at_zero:
        return "the time 0 is below the shift. If the unit never worked, add mz.DeadOnArrival()."
    if not node.failing_leaves:
        return (
            "the unit worked for a time, which one dead on arrival cannot. Correct its label, or "
            "add a family that fails later."
        )
    if time <= (start := node.support()[0]):
        where = f"{'below' if time < start else 'at'} the shift, {start:g}"
        return f"the time {time:g} is {where}. Lower the shift or correct the time."
    return f"the time {time:g} is not below the model's limit. Raise the limit or correct the time."


def _outside_supports(node: Node, time: float) -> str:
    """A sentence on the families that state a support, and do not have this time inside it."""
    spans = []
    for leaf in node.failing_leaves:
        usage, (start, end) = leaf.family._traits.usage, leaf.support()
        if usage and usage.support != (0, np.inf) and not start < time < end:
            spans.append(f"{type(leaf.family).__name__}, ({start:g}, {end:g})")
    return (
        f"the time {time:g} is not inside the support of {' or of '.join(dict.fromkeys(spans))}. "
        "Correct or rescale the times, or use another family. If the time was rounded to an end "
        "of the support, give it as an interval."
    ) * bool(spans)
