"""The short list of models to try, each named as the command line writes it."""

from typing import NamedTuple

import numpy as np

from mixzoo.checks.alternatives import following
from mixzoo.data.columns import UNKNOWN
from mixzoo.data.lifedata import LifeData
from mixzoo.likelihood.labels import has_labelled_survivors
from mixzoo.model.base import Model
from mixzoo.notation import model_from

MOST_LABELS = 6
# There is no exponential: a Weibull includes it, and keeps the doubt about the shape.
_UNLABELLED = (
    "weibull",
    "lognormal",
    "loglogistic",
    "gamma",
    "weibull+cured",
    "lognormal+cured",
    "competing(weibull, weibull)",
    "weibull+weibull",
    "lognormal+lognormal",
    "competing(weibull+cured, weibull)",
    "weibull+weibull+weibull",
)


class Shortlist(NamedTuple):
    """Models whose likelihoods for these data can be compared."""

    data: LifeData
    names: list[str]


def model_of(name: str, formula: str) -> Model:
    """Each of its lengths of life follows the formula, if there is one."""
    return following(model_from(name), formula) if formula else model_from(name)


def _dead(data: LifeData) -> np.ndarray:
    return data.event & (data.time == 0) & np.isnan(data.upper) & (data.count > 0)


def without_labels(data: LifeData, most_families: int = 3) -> Shortlist:
    prefix = "doa+" * bool(_dead(data).any())
    names = [name for name in _UNLABELLED if name.count("+") + name.count(",") < most_families]
    return Shortlist(data.unlabelled(), [prefix + name for name in names])


def telling_labels(data: LifeData) -> LifeData:
    """With only the labels that some failure after time 0 bears. The dead are a kind of their own.

    Survivors with such a label show that the labels are kinds, and then all labels are kept.
    """
    codes = np.where(_dead(data) | (data.count == 0), UNKNOWN, data.codes)
    if not has_labelled_survivors(data):
        codes = np.where(data.event, codes, UNKNOWN)
    kept = np.unique(codes[codes != UNKNOWN])
    codes = np.where(codes == UNKNOWN, UNKNOWN, np.searchsorted(kept, codes)).astype(np.int32)
    return data._with(codes=codes, components=tuple(data.components[j] for j in kept))


def with_labels(data: LifeData) -> Shortlist:
    """Each label is a kind or a cause. The data hold only ``telling_labels``."""
    size, dead = len(data.components), bool(_dead(data).any())
    laws = [["weibull"] * size, ["lognormal"] * size]
    mixtures = [*laws, [*laws[0], "cured"]] if (data.codes[~data.event] < 0).any() else laws
    names = ["+".join(["doa"] * dead + kinds) for kinds in mixtures]
    if not has_labelled_survivors(data):
        limited = [["weibull" + "+cured" * (j == k) for k in range(size)] for j in range(size)]
        names += [f"competing({', '.join(['doa+cured'] * dead + x)})" for x in (*laws, *limited)]
    return Shortlist(data, names)
