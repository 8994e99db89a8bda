"""Random data, in every layout and spelling, come back the same or not in silence."""

import datetime
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixzoo as mz
from tests.files import as_advised, read, xlsx

# The first of each is understood without help. The last mean nothing to the reader.
SPELLINGS = {
    "time": "time, Hours, age, Time to failure (h), life, OS days, Standzeit, kesto",
    "event": "event, Status, failed, unit status, died, Ausfall, obs event, tila",
    "censored": "censored, Suspended, cens, censor code, CNSR, is alive, Zensiert, jatkuu",
    "count": "count, Qty, Frequencies, n, number of units, Anzahl, weights, no in group, maara",
    "entry": "entry, Entry age, age at start, entered, left trunc, t0, alku",
    "start": "start, Start time, lower, Left, from, Last Inspected, ala",
    "end": "end, End time, upper, Right, to, State End Time, yla",
    "failures": "failures, Failure times, time to failure, failed, Ausfallzeit, viat",
    "survivors": "right censored, Suspensions, censored times, survivors, run-outs, ehjat",
    "failure count": "number of failures, n failed, failure count, Anzahl Ausfaelle, vikoja",
    "survivor count": "number of right censored, n suspended, censored count, qty ok, ehjia",
    "shipped": "Ship, Units sold, Quantity shipped, qty, Geliefert, erakoko",
    "installed": "installed, Install date, In service date, commissioned, asennettu",
    "id": "id, Serial, unit id, patient, Pump no., Equipment, laite",
    "inspected": "inspected, n inspected, Examined, tarkastettu",
    "failed on": "failure date, Failed on, Return date, Date of removal, vikapaiva",
}
STYLES = [
    str,
    str.upper,
    str.title,
    lambda x: x.replace(" ", "_"),
    lambda x: x.title().replace(" ", ""),
]
WORDS = [("F", "S"), ("Failed", "Suspended"), ("F", "C"), ("rikki", "ehja")]
NAN = np.nan


class Writer:
    """Makes random data and their columns. If ``plain``, it uses only the usual names."""

    def __init__(self, seed, plain):
        self.rng, self.plain = np.random.default_rng(seed), plain
        self.size = size = int(self.rng.integers(8, 30))
        self.time = self.rng.choice(np.arange(50, 5000), size, replace=False) / self.pick([1, 4])
        self.event = self.rng.permutation(np.arange(size) < self.rng.integers(2, size - 1))
        self.count, self.knowing = self.rng.integers(1, 30, size), {}

    def pick(self, options):
        return options[0 if self.plain else self.rng.integers(len(options))]

    def named(self, columns):
        style = self.pick(STYLES)
        return {style(self.pick(SPELLINGS[role].split(", "))): x for role, x in columns.items()}

    def status(self):
        return self.pick(
            [
                {"event": self.event.astype(int)},
                {"censored": 1 - self.event},
                {"event": np.where(self.event, *self.pick(WORDS))},
                {"censored": np.where(self.event, "no", "yes")},
            ]
        )

    def rows(self):
        columns = {"time": self.time, **self.status(), "count": self.count}
        return self.named(columns), mz.LifeData(self.time, event=self.event, count=self.count)

    def late_entry(self):
        entry = np.floor(self.time * self.rng.random(self.size)) * (np.arange(self.size) % 3 > 0)
        columns = {"time": self.time, **self.status(), "entry": entry}
        return self.named(columns), mz.LifeData(self.time, event=self.event, entry=entry)

    def intervals(self):
        upper = np.where(self.event, self.time + self.rng.integers(1, 40, self.size), NAN)
        ends = np.where(self.event, upper.astype(object), self.pick(["", "*", -1, "inf"]))
        data = mz.LifeData(self.time, event=self.event, upper=upper, count=self.count)
        return self.named({"start": self.time, "end": ends, "count": self.count}), data

    def lists(self):
        columns = {
            "failures": self.time[self.event],
            "failure count": self.count[self.event],
            "survivors": self.time[~self.event],
            "survivor count": self.count[~self.event],
        }
        if self.rng.random() < 0.5:
            columns, self.count = {role: columns[role] for role in ("failures", "survivors")}, None
        return self.named(columns), mz.LifeData(self.time, event=self.event, count=self.count)

    def tallies(self):
        columns = {
            "time": self.time,
            "failure count": self.count * self.event,
            "survivor count": self.count * ~self.event,
        }
        return self.named(columns), mz.LifeData(self.time, event=self.event, count=self.count)

    def dates(self):
        days = np.ceil(self.time)
        end = datetime.date(2024, 1, 1)
        lead = self.event * self.rng.integers(0, 90, self.size)
        start = [end - datetime.timedelta(x) for x in days + lead]
        stop = [
            day + datetime.timedelta(x) if failed else None
            for day, x, failed in zip(start, days, self.event, strict=True)
        ]
        columns = {"installed": start, "failed on": stop, "count": self.count}
        return self.named(columns), mz.LifeData(days, event=self.event, count=self.count)

    def histories(self, rows):
        """Each unit's ages, and the columns of its identifier and status. Only its last fails."""
        self.knowing = {"rows": rows}
        # With fewer, no pattern could tell an identifier of unknown name from a lot.
        self.event[:6] = True
        sizes = self.rng.integers(1, 4, self.size) + 2 * (np.arange(self.size) < 6)
        ages = [t * np.arange(1, n + 1) / n for t, n in zip(self.time * 60, sizes, strict=True)]
        unit, event = np.repeat(np.arange(self.size), sizes), self.event
        self.event = event[unit] & (np.diff(unit, append=-1) != 0)
        columns = {"id": self.pick([unit + 1, [f"U-{x}" for x in unit]]), **self.status()}
        self.event = event
        return ages, columns

    def in_any_order(self, columns):
        order = np.arange(len(columns["id"]))
        order = self.pick([order, order[::-1], self.rng.permutation(order)])
        return self.named({role: np.asarray(x)[order] for role, x in columns.items()})

    def episodes(self):
        ages, columns = self.histories("episodes")
        start = np.concatenate([[0, *own[:-1]] for own in ages])
        first, last = self.pick([("entry", "time"), ("start", "end")])
        columns |= {first: start, last: np.concatenate(ages)}
        return self.in_any_order(columns), mz.LifeData(self.time * 60, event=self.event)

    def snapshots(self):
        ages, columns = self.histories("snapshots")
        data = mz.LifeData(self.time * 60, event=self.event, entry=[own[0] for own in ages])
        return self.in_any_order(columns | {"time": np.concatenate(ages)}), data

    def inspections(self):
        ages, columns = self.histories("inspections")
        good, end = np.array([[0, *own][-2:] for own in ages]).T
        data = mz.LifeData(
            np.where(self.event, good, end), event=self.event, upper=np.where(self.event, end, NAN)
        )
        return self.in_any_order(columns | {"time": np.concatenate(ages)}), data

    def coded(self):
        """As R, brms or a registry would."""
        values = self.pick([(0, 1, 2, 3), (1, 0, -1, 2), (9, 4, 7, 5), ("N", "E", "V", "Z")])
        states = ["survivor", "failed", "left", "interval"]
        self.knowing = {"codes": dict(zip(values, states, strict=True))}
        state = self.rng.permutation(np.arange(self.size) % 4)
        end = np.where(state == 3, self.time + 7, self.pick([1, NAN]))
        columns = {"time": self.time, "end": end, "event": np.array(values)[state]}
        named = self.named(columns)
        self.knowing |= dict(zip(["time", "upper", "event"], named, strict=True))
        upper = np.select([state == 2, state == 3], [self.time, end], NAN)
        return named, mz.LifeData(self.time * (state != 2), event=state > 0, upper=upper)

    def inspected(self):
        failed, time = self.rng.binomial(self.count + 9, 0.4), np.tile(self.time, 2)
        columns = {"time": self.time, "inspected": self.count + 9, "failure count": failed}
        was = np.arange(2 * self.size) < self.size
        count = np.append(failed, self.count + 9 - failed)
        data = mz.LifeData(time * ~was, event=was, upper=np.where(was, time, NAN), count=count)
        return self.named(columns), data

    def chart(self):
        size = int(self.rng.integers(4, 9))
        shipped, returns = self.rng.integers(200, 900, size), self.rng.integers(1, 9, (size, size))
        returns[0, :2] = 9, 1  # or it might be a running total
        early = np.tri(size, k=-1, dtype=bool)
        returns[early] = 0
        cells = np.where(early, self.pick([None, 0]), returns)
        label = self.pick(["Month {}", "{}", "2023-{:02}", "P{}"])
        columns = self.named({"shipped": shipped})
        columns |= {label.format(j + 1): cells[:, j] for j in range(size)}
        ages = np.arange(size)
        return columns, mz.LifeData(
            [*ages, *(size - ages)],
            event=np.arange(2 * size) < size,
            upper=[*(ages + 1), *[NAN] * size],
            count=[*(np.trace(returns, k) for k in ages), *(shipped - returns.sum(axis=1))],
        )

    def saved(self, columns, shuffled):
        frame = pd.DataFrame({name: pd.Series(x, dtype=object) for name, x in columns.items()})
        size = len(frame)
        extras = {
            "serial": [f"SN{x}" for x in 10**4 + self.rng.choice(10**4, size, replace=False)],
            "plant": self.rng.choice(["North", "South"], size),
            "temperature": self.rng.choice([40, 85, 125], size),
            "notes": self.rng.choice(["", "leak", 'seal, 3" pipe\nreplaced'], size),
        }
        for name in self.rng.permutation(list(extras))[: self.rng.integers(5)]:
            if name != "serial" or not (frame.isna().any(axis=None) or self.knowing):
                frame.insert(self.rng.integers(frame.shape[1] + 1) * shuffled, name, extras[name])
        if self.rng.random() < 0.25:
            return xlsx([list(frame), *frame.where(frame.notna(), None).to_numpy().tolist()])
        return frame.to_csv(index=False, sep=self.rng.choice([",", ";", "\t"]))


def units(data):
    frame = data.to_frame().query("count > 0").fillna({"upper": 0})
    return frame.groupby(["time", "event", "upper", "entry"])["count"].sum().to_dict()


SELF_EVIDENT = ["rows", "late_entry", "intervals", "lists", "tallies", "dates", "chart"]
TO_BE_STATED = ["episodes", "snapshots", "inspections", "coded", "inspected"]


@pytest.mark.parametrize("layout", SELF_EVIDENT)
@settings(max_examples=80)
@given(seed=st.integers(0, 2**32), plain=st.sampled_from([False, False, True]))
def test_never_other_data_in_silence(layout, seed, plain):
    writer = Writer(seed, plain)
    columns, data = getattr(writer, layout)()
    content = writer.saved(columns, shuffled=layout != "chart")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mz.FitWarning)
        try:
            found = read(content, as_of="2024-01-01")
        except mz.DataError:
            assert not plain
            return
    assert not (plain and caught)
    assert caught or units(found) == units(data), columns


@pytest.mark.parametrize("layout", SELF_EVIDENT + TO_BE_STATED)
@settings(max_examples=50)
@given(seed=st.integers(0, 2**32), plain=st.sampled_from([False, False, True]))
def test_the_first_remedy_never_leads_to_other_data_in_silence(layout, seed, plain):
    writer = Writer(seed, plain)
    columns, data = getattr(writer, layout)()
    content = writer.saved(columns, shuffled=layout != "chart")
    found, doubts = as_advised(content, writer.knowing, as_of="2024-01-01")
    assert not (plain and (found is None or doubts))
    assert found is None or doubts or units(found) == units(data), list(columns)
