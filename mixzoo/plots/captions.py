"""What a plot states in words, so that it can stand alone on a slide."""

import numpy as np

from mixzoo.answers.parameters import Parameter
from mixzoo.data.lifedata import LifeData
from mixzoo.phrases import so_many
from mixzoo.plots import common
from mixzoo.results.base import fit_of
from mixzoo.results.result import Result

_MOST_ESTIMATES = 12


def counts_of(data: LifeData) -> str:
    return f"{so_many(data.failures, 'failure')}, {so_many(data.censored, 'survivor')}"


def _stated(name: str, x: float) -> str:
    """No line breaks between the two."""
    return f"{name}\N{NO-BREAK SPACE}" + (f"{x:,.0f}" if 1e3 <= abs(x) < 1e9 else f"{x:.4g}")


def _estimates(result: Result) -> dict[str, float]:
    """A posterior mean may not exist, or lie far out in a tail, so these are medians."""
    layout, fit = result.model.layout, fit_of(result)
    names = layout.without_lots[:_MOST_ESTIMATES]
    if not result.bayesian:
        return {name: result.params[name] for name in names}
    bands = (fit.intervals().band(Parameter(layout.columns[name])) for name in names)
    return {name: band.rows[0, 0] for name, band in zip(names, bands, strict=True)}


def facts_of(result: Result) -> list[str]:
    """The counts and the method, and then each component's estimates and known parameters."""
    layout, found = result.model.layout, _estimates(result)
    if fit_of(result).is_only_a_bound or not np.isfinite(list(found.values())).any():
        return [counts_of(result.data)]
    lines = []
    for leaf in layout.leaves:
        prefix, family = f"{leaf.path}.", leaf.family
        own = {x.removeprefix(prefix): found.pop(x) for x in list(found) if x.startswith(prefix)}
        known = {name: x for name, x in family.known.items() if x}
        numbers = [_stated(name, x) for name, x in own.items()]
        numbers += [_stated(f"known {name}", x) for name, x in known.items()]
        whose = f"{leaf.path}: " * (len(layout.leaves) > 1)
        lines += [f"{whose}{type(family).__name__}, {', '.join(numbers)}"] * bool(numbers)
    rest = [_stated(name, x) for name, x in found.items()]
    rest += ["and more in summary()"] * (len(layout.without_lots) > _MOST_ESTIMATES)
    how = "Posterior medians" if result.bayesian else f"Estimates by {result.method.upper()}"
    return [
        common.plain(x) for x in (f"{counts_of(result.data)}. {how}:", *lines, ", ".join(rest)) if x
    ]
