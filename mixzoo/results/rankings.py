"""The tables that rank fits of the same data, one for each criterion."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from mixzoo import _arviz
from mixzoo.doubts import Doubt
from mixzoo.errors import ModelError
from mixzoo.fits.bayesian import bayesian_fit
from mixzoo.likelihood.rows import row_log_likelihood
from mixzoo.numerics.backend import logsumexp, quiet, slices
from mixzoo.results.base import fit_of
from mixzoo.results.model_weights import akaike_weights, stacking_weights
from mixzoo.results.result import Result

_MAX_PARETO_K = 0.7


class Ranking(NamedTuple):
    table: pd.DataFrame
    """Best first."""
    weights: np.ndarray
    unsound: Collection[Any] = ()
    """The fits whose figures cannot be trusted, though they may be ok themselves."""
    why: str = ""
    doubts: Sequence[Doubt] = ()


def by_information(results: Mapping[Any, Result]) -> Ranking:
    rows = {
        name: (r.loglik, fit_of(r).problem.layout.size, r.aic, r.bic) for name, r in results.items()
    }
    table = pd.DataFrame.from_dict(rows, "index", columns=["loglik", "parameters", "aic", "bic"])
    for criterion in ("aic", "bic"):
        table[f"{criterion}_diff"] = table[criterion] - table[criterion].min()
    table = table.sort_values("aic", kind="stable")
    return Ranking(table, akaike_weights(table["aic"].to_numpy()))


def by_evidence(results: Mapping[Any, Result]) -> Ranking:
    found = {}
    for name, result in results.items():
        try:
            found[name] = bayesian_fit(fit_of(result), "evidence").evidence
        except ModelError as error:
            raise ModelError(f"In {name!r}: ", error.message, code=error.code) from None
    rows = {name: each[:2] for name, each in found.items()}
    table = pd.DataFrame.from_dict(rows, "index", columns=["log_evidence", "mcse"])
    table = table.sort_values("log_evidence", ascending=False, kind="stable")
    table["log_bayes_factor"] = gaps = table["log_evidence"] - table["log_evidence"].max()
    table["bayes_factor"] = np.exp(gaps)
    pairs = [(name, doubt) for name, each in found.items() for doubt in each.doubts]
    return Ranking(
        table,
        special.softmax(gaps.to_numpy()),
        [name for name, doubt in pairs if doubt.level == "untrusted"],
        ", or the importance weights behind its evidence are too uneven",
        [Doubt(f"In {name!r}: ", x, code=x.code) for name, x in pairs if x.level != "untrusted"],
    )


@quiet
def _pointwise(result: Result, rows: np.ndarray) -> np.ndarray:
    """By row: one unit's leave-one-out log density, the same within the sample, and Pareto k."""
    problem, draws = (
        fit_of(result).problem,
        bayesian_fit(fit_of(result), "compare").posterior.draws(),
    )
    population = problem.layout.population(draws.reshape(-1, draws.shape[-1]))
    table = np.empty((3, len(rows)))
    for part in slices(len(rows), len(population)):
        loglik = row_log_likelihood(population, problem.data, problem.codes, rows[part]).T
        varies = np.ptp(loglik, axis=1) > 1e-9
        log_weights, k = np.full(loglik.shape, -np.log(len(population))), np.zeros(len(loglik))
        if varies.any():
            log_weights[varies], k[varies] = _arviz.psis(-loglik[varies])
        table[:, part] = (
            logsumexp(log_weights + loglik),
            logsumexp(loglik) - np.log(len(population)),
            k,
        )
    return table


def by_loo(results: Mapping[Any, Result], forms: Mapping[Any, Any]) -> Ranking:
    """Each form ends with the counts of the distinct rows, and where the fit's data have them."""
    count = next(iter(forms.values()))[1]
    tables = {name: _pointwise(result, forms[name][2]) for name, result in results.items()}
    order = sorted(tables, key=lambda name: -(count @ tables[name][0]))

    def error(x: np.ndarray) -> float:
        return np.sqrt(count @ (x - np.average(x, weights=count)) ** 2)

    rows = {}
    for name in order:
        (loo, within, k), best = tables[name], tables[order[0]][0]
        rows[name] = (
            count @ loo,
            error(loo),
            count @ (within - loo),
            count @ (best - loo),
            error(best - loo),
            k.max(),
        )
    table = pd.DataFrame.from_dict(
        rows, "index", columns=["elpd_loo", "se", "p_loo", "elpd_diff", "dse", "pareto_k"]
    )
    densities = np.array([tables[name][0] for name in order])
    copies = _first_copies([results[name] for name in order], densities)
    return Ranking(
        table,
        stacking_weights(densities, count, copies),
        table.index[table["pareto_k"] > _MAX_PARETO_K].tolist(),
        f", or single units sway it too much for leave-one-out (Pareto k above {_MAX_PARETO_K})",
    )


def _first_copies(results: list[Result], densities: np.ndarray) -> np.ndarray:
    """For each fit, the first of the same posterior. Only Monte Carlo error tells those apart."""
    sound = [result.ok and fit_of(result).problem.own_posterior for result in results]

    def same(i: int, k: int) -> bool:
        if i == k or np.allclose(densities[i], densities[k], rtol=0, atol=1e-9):
            return True
        one, other = results[i], results[k]
        return bool(sound[i] and sound[k]) and one.model == other.model and one.data == other.data

    return np.array([next(k for k in range(i + 1) if same(i, k)) for i in range(len(results))])
