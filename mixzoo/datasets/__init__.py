"""The data sets printed in the papers, each with its citation and unit."""

from importlib.resources import files
from typing import NamedTuple

import pandas as pd

from mixzoo.data.lifedata import LifeData
from mixzoo.errors import DataError, unknown

__all__ = ["load", "names"]

_NAIR = "Nair, On finite mixture of Pareto and beta distributions (PhD thesis, 2007)"


class _Entry(NamedTuple):
    file: str
    column: str
    unit: str | None
    source: str


def _household(column: str, what: str) -> _Entry:
    return _Entry(
        "household",
        column,
        "Hong Kong dollars",
        f"Spending on {what} by 20 single men and 20 single women. Aitchison (1986), "
        f"as printed in Table 6.7 of {_NAIR}.",
    )


def _shaft(column: str, what: str) -> _Entry:
    source = f"{what} power-transmitting shafts. Rao (1992), as printed in Table 5.11 of {_NAIR}."
    return _Entry("shafts", column, "ksi", source)


_CATALOGUE = {
    "dukes_c": _Entry(
        "dukes_c",
        "time",
        "months",
        "Survival with Dukes' C colorectal cancer, by treatment. Table 7 of Noor, Aslam and "
        "Sultana, Bayesian estimation and application of shifted exponential mixture distribution "
        "(2020). The paper counts all 49 patients as deaths; another copy of the trial marks 27 "
        "as censored.",
    ),
    "glass_fibres": _Entry(
        "glass_fibres",
        "time",
        None,
        "Strengths of 1.5 cm glass fibres (National Physical Laboratory; no unit is given). "
        "Section 6 of Mahmoud, Nassar and Aefa, Bayesian estimation and prediction for a mixture "
        "of Weibull and Lomax distributions. The authors assigned the two groups at random.",
    ),
    "leukaemia": _Entry(
        "leukaemia",
        "time",
        "weeks",
        "Survival with leukaemia, by AG test. Feigl and Zelen (1965), as printed in Table 2.6 "
        f"of {_NAIR}.",
    ),
    "ascorbate": _Entry(
        "ascorbate",
        "time",
        "days",
        "Survival with advanced cancer under ascorbate, by site. Cameron and Pauling (1978), "
        f"as printed in Table 3.6 of {_NAIR}.",
    ),
    "shaft_strength": _shaft("strength", "Strength of the material of"),
    "shaft_stress": _shaft("stress", "Stress induced in"),
    "household_housing": _household("housing", "housing"),
    "household_food": _household("food", "food"),
    "household_goods": _household("goods", "other goods"),
    "household_services": _household("services", "services"),
}


def names() -> list[str]:
    """The names that :func:`load` takes.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.datasets.names()[:3]
    ['dukes_c', 'glass_fibres', 'leukaemia']
    """
    return list(_CATALOGUE)


def load(name: str) -> LifeData:
    """A bundled data set, with its components in the paper's order.

    Its ``source`` is the citation and its ``unit`` the unit of measurement.

    Parameters
    ----------
    name
        One of :func:`names`. The command ``mixzoo datasets`` describes each.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.datasets.load("dukes_c")
    <LifeData 49 units: 49 failures (control 24, treatment 25), 0 survivors; in months>
    """
    if name not in names():
        raise DataError(unknown("data set", name, _CATALOGUE), code="unknown_name")
    entry = _CATALOGUE[name]
    with (files(__name__) / f"{entry.file}.csv").open() as stream:
        table = pd.read_csv(stream)
    kinds = table.get("component")
    data = LifeData(
        table[entry.column],
        component=None if kinds is None else pd.Categorical(kinds, kinds.unique()),
        unit=entry.unit,
        source=entry.source,
    )
    return data._with(_grouped=kinds is not None)
