"""What the parts of a name suggest, in any spelling or compound: TrunTime, n_failed, Anzahl."""

import re
from typing import Literal

from mixzoo.data.reading.names import (
    PHYSICAL_UNITS,
    TIME_UNITS,
    phrase_of,
    role_of,
    vocabulary,
    words_of,
)

Hint = Literal["truncation", "entry", "weight", "count", "status"]
Fate = Literal["failed", "working"]

# Each pattern is sought in the name's words, joined by spaces.
_AGE = r"(?:time|age|hours?|hrs|days?|weeks?|months?|years?|cycles|km|miles|mileage|odometer)"
_NUMBER = r"(?:n|no|nr|nb|nbr|num|number|nombre|numero)"
_UNITS = (
    r"(?:units?|items?|events?|fail(?:s|ed|ures?)?|obs(?:ervations?)?|cases?|pieces|devices?|"
    r"specimens?|subjects?|deaths?|dead|returns?|returned|(?:right ?)?cens(?:ored)?|"
    r"susp(?:ended|ensions?)?|surviv(?:ors?|ed|ing)|running|working)"
)
_COUNT = (
    r"(?:counts?|cnt|freqs?|frequenc(?:y|ies)|qty|quantit(?:y|ies|e|a)|qte|anzahl|stue?ckzahl|"
    r"hae?ufigkeit(?:en)?|cantidad|frecuencia|frequence|effectifs?|aantal|multiplicity)"
)
_CENSORING = r"(?<!li)cens(?!us)|cnsr|zens|打ち?切|删失|цензур"
_FAILED = (
    r"fail|\bevents?|\bevn?t\b|dead|death|died|broke|\breturn|ausf[ae]+ll|ausgefall|defe[ck]t|"
    r"defaill|\bpanne|\bfall[ao]s?\b|falha|guast|uncens|故障|失效|отказ"
)
_WORKING = rf"{_CENSORING}|\bsusp|surviv(?:or|ed|ing)|alive|unfailed|not failed|still|run ?outs?\b"
_HINTS: dict[Hint, str] = {
    "truncation": r"trunc|\b[lr]?trun(?!k\b)|\btr\b|cut ?off|tronq|tronca|gestutzt",
    "entry": (
        rf"\bentr(?:y|ies|ee|ada|ance)|\benter|entry|eintritt|\bdelayed|\bt ?(?:0|start)\b|"
        rf"(?:start(?:ing)?|initial|prior|previous|baseline|begin|enrol\w*) ?{_AGE}|"
        rf"{_AGE} ?(?:at|when|on|before)? ?"
        r"(?:start|install|purchas|enrol|begin|first (?:seen|obs))|"
        rf"{_AGE} ?(?:before|prior|already)|"
        r"(?:observ|monitor|watch)\w* (?:from|since|start|began)|\bobs start"
    ),
    "weight": (
        r"weight|\b[fp]?(?:w|wts?|wgts?|wght)\b|\bipt?w\b|gewicht|poids|\bpesos?\b|ponder|重み|权重"
    ),
    "count": (
        r"(?<!ac)(?<!dis)count(?!r|y|er|ies)|freq|frecuen|qty|quantit|quantid|\bquant\b|cantidad|"
        r"anzahl|\banz\b|stue?ck|\bstk\b|menge|hae?ufig|effectif|aantal|\bantal|liczba|ilosc|"
        r"multiplicit|\btally|occurr?ence|how ?many|\bat risk|(?:group|sample|cohort) ?size|"
        r"\b(?:cnt|qte|qtd|pcs|pieces|units|items|cases|reps|repeats|replicates|copies|nombre)\b|"
        rf"^{_NUMBER} [^\d]|^{_NUMBER}(?:of)?{_UNITS}$|^(?:n|num|number)$|"
        rf"number ?of|total {_NUMBER}\b|"
        rf"{_UNITS} ?(?:n|cnt)$|数量|個数|个数|件数|台数|度数|频数|수량|колич"
    ),
    "status": (
        rf"{_FAILED}|{_WORKING}|status|statut|\bstat\b|estado|\bstato\b|\betat\b|zustand|outcome|"
        r"(?<!pr)event|\bobserved|\brunning|\bworking|状態|状态|상태|статус"
    ),
}
_OTHER_THINGS = vocabulary(
    "repair, repairs, visit, visits, start, starts, cycle, cycles, inspection, inspections, "
    "cell, blood, node, nodes, pin, pins, layer, layers, children, vibration, switching, load, "
    "body, birth, molecular, gross, net, loss, gain, vehicle, voltage, temperature, power"
)
"""With these, a count or a weight is something measured on each unit."""
_IDENTIFIERS = vocabulary(
    "id, ids, serial, sn, vin, uuid, barcode, tag, ref, reference, key, index, idx, row, rownames, "
    "name, usubjid, subjid, seriennummer, asset, ticket"
)
_ROW_NUMBERS = vocabulary("ref, reference, key, index, idx, row, rownames, ticket")
_ONE_UNIT = vocabulary("unit, subject, patient, specimen, case")
_MAYBE_ONE = vocabulary("unit, machine, sample, device, equipment")
_NOTES = vocabulary(
    "note, notes, comment, comments, remark, remarks, description, desc, details, bemerkung, "
    "kommentar, by"
)
_CONDITIONS = vocabulary(
    "batch, lot, plant, site, line, factory, location, region, country, city, customer, supplier, "
    "vendor, manufacturer, maker, brand, model, product, part, design, version, revision, rev, "
    "firmware, material, colour, color, operator, technician, shift, machine, station, rig, "
    "chamber, position, side, eye, slot, cavity, channel, replicate, specimen, sample, subject, "
    "patient, unit, temperature, temp, temperatur, celsius, fahrenheit, kelvin, humidity, rh, "
    "pressure, voltage, volts, volt, kilovolts, current, amps, power, load, stress, strain, "
    "force, torque, speed, vibration, amplitude, length, width, height, diameter, thickness, "
    "mass, dose, price, cost, age, sex, gender, race, arm, treatment, treated, trt, score, "
    "grade, stage, wait, date, year, quarter, environment, climate, werk, charge, order, account, "
    "county, fleet, class, application, inspector, run, build, rating, rated, capacity, flow, "
    "clinic, centre, center, altitude, depth, ph, bmi, duty, installed"
)
_MAY_BE_MORE = vocabulary(
    "size, total, count, state, condition, result, flag, indicator, ok, ended"
)
"""With these, an ordinary word no longer makes a column harmless: "lot size", "unit state"."""
_SHIPPED = (
    r"\bship|\bsold\b|\bsales?\b|produc(?:ed|tion)|\bbuilt|deliver|dispatch|geliefert|verkauf|"
    r"vendu|出荷"
)


def _says(pattern: str, name: str) -> bool:
    return re.search(pattern, " ".join(words_of(name))) is not None


def hint_of(name: str) -> Hint | None:
    """The part that a column may play in the likelihood."""
    words = set(words_of(name))
    if words & _IDENTIFIERS - {"row", "name"} or words & PHYSICAL_UNITS:
        return None
    for hint, pattern in _HINTS.items():
        if _says(pattern, name) and not (hint in ("weight", "count") and words & _OTHER_THINGS):
            return hint
    return None


def counts_units(name: str) -> bool:
    """Whether a name can only mean the number of units in its row: "No. of failures"."""
    noun = rf"(?:{_UNITS} ?){{1,2}}"
    whole = rf"^(?:{_COUNT}|(?:{_COUNT}|{_NUMBER}) ?(?:of )?{noun}|{noun}{_COUNT})$"
    return role_of(name) == "count" or _says(whole, name)


def fate_of(name: str) -> Fate | None:
    """Whether a name speaks of failures or of survivors."""
    if _says(r"\b(?:left|interval) ?cens", name):
        return None
    if _says(_WORKING, name) and not _says("uncens", name):
        return "working"
    return "failed" if _says(_FAILED, name) else None


def speaks_of_censoring(name: str) -> bool:
    return _says(_CENSORING, name)


def lists_ages(name: str) -> bool:
    """Whether a name may head the ages of the failures alone, or of the survivors alone."""
    filler = r"(?:right|to|at|of|in|still|not|data|" + _AGE + r"s?|h)"
    fate = (
        r"(?:fail(?:s|ed|ures?)?|unfailed|(?:right)?censor(?:ed|ing)?|susp(?:ended|ensions?)?|"
        r"survivors?|survived|run ?outs?|running)"
    )
    return _says(rf"^(?:{filler} )*{fate}(?: {filler})*$", name)


def speaks_of_time(name: str, surely: bool = False) -> bool:
    """Whether a name may be that of a unit's life: "OS_MONTHS", but not "repair time".

    A unit of time alone, as in "years smoking", does not say so ``surely``.
    """
    lives = (
        r"time|life|durat|duree|dauer|zeit|\bttf|\btte\b|\baval\b|survival|follow ?up|tenure|"
        r"\bos\b|\bpfs\b|odometer|mileage|stunden|時間|寿命"
    )
    others = r"repair|down ?time|lead|wait|stamp|\bcycle time|\bdate|\bper\b|\bage\b|of day"
    plural_unit = any(word in TIME_UNITS and word.endswith("s") for word in words_of(name))
    plural_unit &= not surely or fate_of(name) is not None
    return (plural_unit or _says(lives, name)) and not _says(others, name)


def is_weak_time(name: str) -> bool:
    """Whether a name for the time is as often that of something else, like a patient's age."""
    return phrase_of(name) in ("age", "x", "distance") or words_of(name) == ("year",)


def speaks_of_shipments(name: str) -> bool:
    return _says(_SHIPPED, name)


def is_identifier(name: str) -> bool:
    return bool(set(words_of(name)) & _IDENTIFIERS)


def naming_of_units(name: str) -> Literal["surely", "perhaps", "groups"] | None:
    """Whether a name is that of units' identifiers: "serial", "Pump no.", but not "lot id"."""
    words = {word for word in words_of(name) if not word.isdigit()}
    marks = words & _IDENTIFIERS - _ROW_NUMBERS
    things = words - marks - {"no", "nr", "number", "num", "code", "of"}
    if things & (_CONDITIONS | _NOTES | _ROW_NUMBERS) - _ONE_UNIT - _MAYBE_ONE:
        return "groups"
    if marks:
        return "surely" if things <= _ONE_UNIT else "perhaps"
    if things and things <= _ONE_UNIT - {"unit", "case"}:
        return "surely"
    is_numbered = _says(r"\w (?:no|nr|number)$", name) and not hint_of(name)
    return "perhaps" if is_numbered or (len(things) == 1 and things <= _MAYBE_ONE) else None


def is_note(name: str) -> bool:
    return bool(set(words_of(name)) & _NOTES)


def is_ordinary(name: str) -> bool:
    """Whether a name is that of an identifier, a note or a measured condition."""
    words = set(words_of(name))
    known = _IDENTIFIERS | _NOTES | _CONDITIONS | PHYSICAL_UNITS | TIME_UNITS
    degrees = re.search("[°℃℉]", name) is not None
    numbers_things = _says(r"\w (?:no|nr|number)$", name) and not fate_of(name)  # "Pump no."
    return (degrees or numbers_things or bool(words & known)) and not words & _MAY_BE_MORE


def marks_header(name: str) -> bool:
    """Whether a name is one that data cannot do without, so that its row may be the header."""
    return (
        role_of(name) in ("time", "start", "installed")
        or phrase_of(name) in ("aval", "state end time", "failures", "suspensions")
        or (speaks_of_shipments(name) and len(words_of(name)) <= 3)
    )
