"""What is counted in one simulated test."""

import warnings
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np

import mixzoo as mz
from benchmarks.coverage.designs import DESIGNS, Accelerated
from benchmarks.coverage.observing import SCHEMES
from mixzoo.checks.goodness import goodness_of_fit
from mixzoo.results.base import fit_of

LIVES = {"B10": 0.1, "B50": 0.5}
UNITS_TESTED, SIMULATIONS = 200, 19


def generator(name: str, replicate: int) -> np.random.Generator:
    """Every method sees the same samples."""
    return np.random.default_rng([zlib.crc32(name.encode()), replicate])


def heard(ask: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, bool]:
    """The answer, and whether it came with a warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mz.FitWarning)
        answer = ask(*arguments, **options)
    return answer, any(warning.category is mz.FitWarning for warning in caught)


def intervals(name: str, method: str, replicate: int) -> dict[str, tuple[bool, bool]]:
    """By quantity: whether its 95% interval missed the truth, and whether there was a warning."""
    design = DESIGNS[name]
    data, truth = design.sample(generator(name, replicate)), design.truth
    result, warned = heard(mz.fit, design.model, data, method, seed=replicate, progress=False)
    if not result.ok:  # it has no interval that it stands by
        return dict.fromkeys([*truth, *LIVES], (False, True))
    table, doubted = heard(result.summary)
    rows = {key: (table.loc[key], x, doubted) for key, x in truth.items()}
    given = {"celsius": design.use} if isinstance(design, Accelerated) else None
    law = (
        mz.Weibull(shape=truth["1.shape"], scale=design.scale(design.use))
        if isinstance(design, Accelerated)
        else design.model.at(truth)
    )
    for key, q in LIVES.items():
        table, doubted = heard(result.quantile, q, given=given)
        rows[key] = table.iloc[0], heard(law.quantile, q)[0], doubted
    return {
        key: (not row["lower"] <= x <= row["upper"], warned or doubted)
        for key, (row, x, doubted) in rows.items()
    }


def rejects(scheme: str, bimodal: bool, replicate: int) -> bool:
    """Whether goodness of fit rejects one Weibull at the 5% level."""
    rng, n = generator(f"{scheme} {bimodal}", replicate), UNITS_TESTED
    life = 100 * rng.weibull(1.5, n)
    if bimodal:
        life = np.where(rng.random(n) < 0.4, 20 * rng.weibull(3, n), 150 * rng.weibull(8, n))
    result, _ = heard(mz.fit, mz.Weibull(), SCHEMES[scheme](life, rng), "mle")
    # The result's own method would also find Turnbull's curve, which takes longer than the test.
    trial = goodness_of_fit(
        fit_of(result).problem, fit_of(result).query().typical(), SIMULATIONS, rng
    )
    return trial.p_value <= 0.05
