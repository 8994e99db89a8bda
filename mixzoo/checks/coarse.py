"""Whether failure times are so coarsely rounded that taking them as exact misleads a fit."""

from collections.abc import Callable, Iterator

import numpy as np

from mixzoo.checks.refitting import ROWS, on_data, refitted
from mixzoo.checks.rounding import recordable_times, roundings
from mixzoo.data.lifedata import LifeData
from mixzoo.data.rounded import Direction
from mixzoo.doubts import Doubt, Message, Remedy
from mixzoo.errors import DataError
from mixzoo.likelihood.problem import Problem
from mixzoo.numerics.backend import quiet

_DIRECTIONS: tuple[Direction, ...] = ("nearest", "down", "up")
_MOST_ROWS = 3000
_MOST_FAILURES = 10_000
"""With more, a standard error is too small to matter: under 1% of the scatter of lives."""


def _fewer_rows(data: LifeData) -> LifeData:
    """Of many failures, or many survivors, a random few that count for them all."""
    if len(data) <= 2 * _MOST_ROWS:
        return data
    rng, rows, counts = np.random.default_rng(0), [], []
    for own in map(np.flatnonzero, (data.event, ~data.event)):
        weight = -(-len(own) // _MOST_ROWS)
        rows.append(
            own if weight < 2 else rng.choice(own, len(own) // weight, False, shuffle=False)
        )
        counts.append(data.count[rows[-1]] * weight)
    return data.take(np.concatenate(rows))._with(count=np.concatenate(counts))


def _even_step(marks: np.ndarray, data: LifeData) -> float | None:
    """None for times that have so many significant digits."""
    steps = np.diff(marks[1:])
    step = float(f"{steps.mean():.6g}")
    timed = data.time[data.event]
    is_offset = step == 1 and (np.abs(timed - np.round(timed)) > 1e-6).any()
    return step if np.ptp(steps) < 0.01 * step and not is_offset else None


def _readings(problem: Problem, marks: np.ndarray, step: float | None) -> Iterator[Problem]:
    """Significant digits are rounded to the nearest. Nothing is rounded up to 0."""
    data = problem.data
    for how in _DIRECTIONS[: 1 if step is None else 2 + (marks[0] > 0)]:
        try:
            within = data.rounded(how, step) if step else roundings(marks)[0].as_intervals(data)
            yield on_data(problem, within)
        except DataError:  # rounded this way, a failure would lie outside the model's support
            continue


def _advice(step: float | None, has_zeros: bool) -> Message:
    """The data cannot show the direction, except that nothing is rounded up to 0."""
    if step is None:
        return Message("Give each failure as the interval in which it lies.")
    steps = {} if step == 1 else {"step": int(step) if step.is_integer() else step}
    up, down, nearest = (Remedy(rounded=how, **steps) for how in ("up", "down", "nearest"))
    first, others = (down, [nearest]) if has_zeros else (up, [down, " or ", nearest])
    method = f'data.rounded("{first["rounded"]}"{f", {step:g}" if steps else ""})'
    return Message(
        f"If each failure is on record at the {'start' if has_zeros else 'end'} of its step, give ",
        first.written(f"mz.read {first.in_python()}, or use {method}"),
        ". Otherwise give ",
        *others,
        ".",
    )


@quiet
def coarse_times(problem: Problem, typical: Callable[[], np.ndarray]) -> list[Doubt]:
    """A doubt if any way of rounding would move some answer by a standard error.

    The most that any answer moves is the root of twice the log-likelihood that the move gains.
    ``typical`` values cost more than an exact fit does, so only rounded times ask for them.
    """
    if (marks := recordable_times(data := _fewer_rows(problem.data))) is None:
        return []
    problem = problem if data is problem.data else on_data(problem, data)
    as_exact, step = refitted([problem.close_density(ROWS)], typical()), _even_step(marks, data)
    gain = 0.0
    for reading in _readings(problem, marks, step):
        density = reading.close_density(ROWS)
        both = np.vstack([refitted([density], as_exact[0]), as_exact])
        after, before = density(density.points(both))
        gain = np.fmax(gain, after - before)
    if not 2 * gain > max(1.0, data.failures / _MOST_FAILURES):
        return []
    how_far = f"{np.sqrt(2 * gain):,.1f}"
    rounded = "to few digits" if step is None else f"to steps of {step:g}"
    return [
        Doubt(
            f"The failure times seem to be rounded {rounded}. Taken as exact, they may move an "
            f"answer by {how_far} standard errors.",
            code="coarse_times",
            advice=_advice(step, has_zeros=marks[0] == 0),
        )
    ]
