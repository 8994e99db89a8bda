"""What a column is for, where its whole name says so."""

import functools
import re
import unicodedata


def vocabulary(text: str) -> frozenset[str]:
    """The words or phrases in a list with commas."""
    return frozenset(entry.strip() for entry in text.split(","))


TIME_UNITS = vocabulary(
    "h, hr, hrs, hour, hours, min, mins, minute, minutes, sec, secs, second, seconds, day, days, "
    "week, weeks, month, months, year, years, yr, yrs, cycle, cycles, km, kilometres, kilometers, "
    "mile, miles"
)
PHYSICAL_UNITS = vocabulary(
    "hz, khz, mhz, ghz, rpm, kg, kgs, g, mg, gram, grams, lb, lbs, oz, tons, tonnes, kn, mm, cm, "
    "ml, litres, liters, kv, mv, kw, mpa, kpa, psi, bar, degc, degf, ppm"
)

STATUS = ("event", "censored", "doubtful event")
"""The roles of a column that says who failed."""

# "doubtful" names settle nothing by themselves: the values decide, or the user does.
_ROLES = {
    "time": (
        "time, times, t, x, age, life, lifetime, lifetimes, life time, duration, durations, "
        "ttf, time to failure, time to event, failure time, failure times, survival time, event "
        "time, time in service, operating time, run time, runtime, running time, service life, "
        "mileage, distance, time to f or s, futime, age at failure, time on test, test time, "
        "zeit, temps, tiempo, time failed"
    ),
    "event": "event, events, failed, fail, failure, is failed, has failed, status, event observed, "
    "observed, dead, died, death, failure status, event status, failed flag, failure flag",
    "censored": "censored, is censored, right censored, suspended, is suspended, suspension, "
    "survived, alive, running, still running, working, still working, cnsr",
    "doubtful event": (
        "c, e, d, cens, censor, censoring, censoring indicator, censor code, delta, state, "
        "state f or s, f or s, f s, f c, condition, result, outcome, indicator, flag, code, "
        "category"
    ),
    "component": (
        "component, mode, failure mode, mode of failure, cause, failure cause, cause of "
        "failure, failure type, kind, subpopulation, sub population"
    ),
    "doubtful component": "group, label, population, subset id",
    "count": (
        "count, counts, quantity, qty, frequency, freq, number of units, no of units, n units, "
        "num units, unit count, number in state, number in group"
    ),
    "doubtful count": "n, number, num, units",
    "upper": "upper",
    "entry": "entry, entry time, entry age, age at entry, truncation, left truncation, tl",
    "cutoff": (
        "cutoff, cut off, cutoff time, cutoff age, cut off time, cut off age, tr, rtrunc, right "
        "trunc, right truncation, right truncation time, right truncation age, right truncated, "
        "right truncated at, truncation right, upper truncation"
    ),
    "start": (
        "start, start time, lower, lower bound, lower time, left, from, begin, interval start, "
        "last inspected, last inspection, last good, xl"
    ),
    "end": (
        "end, end time, stop, stop time, upper bound, upper time, right, to, interval end, "
        "state end time, xr"
    ),
    "installed": (
        "install date, installed, installed on, installation date, install, date installed, in "
        "service date, date in service, start date, commissioned, commissioning date, date of "
        "installation"
    ),
    "failed on": (
        "failure date, fail date, failed on, failed date, date failed, date of failure, return date"
    ),
    "last seen": (
        "end date, last seen, last seen date, as of, as of date, removal date, censor date, "
        "censoring date, observation date"
    ),
}
_ROLE_OF = {name: role for role, names in _ROLES.items() for name in vocabulary(names)}
_FILLERS = vocabulary("in, of, on, to, at, operating, running, run, service, failure, test, total")
_LONGEST = 200
"""Characters of a name that are looked at. A longer cell is a paragraph, not a name."""


def _words(name: str) -> tuple[list[str], str | None]:
    """A name's words without any unit, and the unit."""
    name = unicodedata.normalize("NFKC", name[:_LONGEST])
    bracketed = re.search(r"[(\[]([^)\]]*)[)\]]", name)
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", re.sub(r"[(\[][^)\]]*[)\]]", " ", name))
    words = re.findall(r"[^\W_]+", name.casefold())
    unit = next((word for word in words if word in TIME_UNITS), None)
    if unit and words[-2:] == ["in", unit]:
        words = words[:-2]
    return [word for word in words if word != unit], bracketed[1].strip() if bracketed else unit


@functools.lru_cache(maxsize=4096)
def _all_words(name: str) -> tuple[str, ...]:
    name = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    name = unicodedata.normalize("NFC", name).replace("#", " number ")
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    return tuple(re.findall(r"[^\W\d_]+|\d+", name.casefold()))


def words_of(name: str) -> tuple[str, ...]:
    """All of a name's words, in lower case and without accents: nFailed is n and failed."""
    return _all_words(name[:_LONGEST])


def phrase_of(name: str) -> str:
    """A name without its case, punctuation and unit."""
    return " ".join(_words(name)[0])


def role_of(name: str) -> str | None:
    """The role that a name suggests, whatever its case, spacing or unit."""
    words, unit = _words(name)
    if unit in TIME_UNITS and all(word in _FILLERS for word in words):
        return "time"
    role = _ROLE_OF.get(" ".join(words))
    if role in ("count", "doubtful count") and (unit or "").casefold() in PHYSICAL_UNITS:
        return None  # Frequency (Hz)
    return role


def aside_of(name: str) -> str | None:
    """The unit in a name, or whatever else it has in brackets."""
    return _words(name)[1] or None
