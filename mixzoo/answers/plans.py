"""The size or the length of a test that demonstrates a reliability."""

import bisect

import numpy as np
import pandas as pd
from scipy import special

from mixzoo.arguments import positive, proportion
from mixzoo.doubts import Doubt
from mixzoo.errors import ModelError, whole_number

_MOST_UNITS = 10**12
_ROUNDING = 1e-12


def plan_test(
    reliability: float,
    at: float,
    confidence: float,
    shape: float = 1,
    failures: int = 0,
    units: int | None = None,
    duration: float | None = None,
) -> pd.Series:
    """The ``units`` to test for a ``duration``, or the duration for so many units.

    If no more than ``failures`` of them fail, the test shows with this ``confidence`` that at least
    the fraction ``reliability`` lasts to the age ``at``. Lives are taken to be Weibull with a known
    ``shape``, which matters only if the duration differs from that age.

    Parameters
    ----------
    reliability, at
        The fraction that is to be shown to last, and the age that it is to last to.
    confidence
        Of showing it, such as 0.9.
    shape
        The Weibull shape that you know.
    failures
        How many may fail in a test that passes. With 0 it is a success-run test.
    units, duration
        Give the one that you have, and the plan gives the other.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.plan_test(reliability=0.9, at=100, confidence=0.9, shape=2, duration=150).to_dict()
    {'units': 10.0, 'duration': 150.0}
    """
    hazard = -np.log(proportion("reliability", reliability))
    at, shape = positive("at", at), positive("shape", shape)
    confidence = proportion("confidence", confidence)
    failures = whole_number("failures", failures, 0, _MOST_UNITS)
    if (units is None) == (duration is None):
        raise ModelError(
            "Give either units= or duration=, and the plan gives the other.", code="bad_argument"
        )
    with np.errstate(over="ignore"):
        if units is None:
            duration = positive("duration", duration)
            failing = -np.expm1(-hazard * np.power(duration / at, shape))
            units = _units_needed(failing, failures, confidence)
        else:
            units = whole_number("units", units, most=_MOST_UNITS)
            duration = at * np.power(
                _hazard_needed(units, failures, confidence) / hazard, 1 / shape
            )
    plan = pd.Series([units, duration], ["units", "duration"], float, "test plan")
    plan.attrs["notes"] = _on_the_shape(shape, plan["duration"], at)
    return plan


def _units_needed(failing: float, failures: int, confidence: float) -> int:
    """The fewest with which a product that only just misses the goal fails the test so often."""
    sizes = range(failures + 1, _MOST_UNITS)
    first = bisect.bisect_left(
        sizes,
        confidence - _ROUNDING,
        key=lambda n: special.betainc(failures + 1, n - failures, failing),
    )
    if first == len(sizes):
        raise ModelError(
            "So short a test would need over a trillion units. Lengthen it.", code="bad_argument"
        )
    return sizes[first]


def _hazard_needed(units: int, failures: int, confidence: float) -> float:
    """The cumulative hazard at which so many units fail the test that often."""
    if failures >= units:
        raise ModelError(
            f"A test that allows {failures} failures among {units} units cannot be failed, so it "
            "shows nothing. Give more units than failures.",
            code="bad_argument",
        )
    return -np.log1p(-special.betaincinv(failures + 1, units - failures, confidence))


def _on_the_shape(shape: float, duration: float, at: float) -> list[Doubt]:
    if np.isclose(duration, at):
        return []
    side = "lower" if duration > at else "higher"
    return [
        Doubt(
            f"This plan rests on a Weibull shape of {shape:g}. If the true shape is {side}, a pass "
            "shows less than it claims.",
            code="assumed_shape",
        )
    ]
