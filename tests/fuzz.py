"""Mutate files, model strings and studies. Only a DataError or a ModelError may come out.

``python -m tests.fuzz --cases 100000`` runs under a bound on each case's time and on the process's
memory, and prints every case that breaks the rule. ``--only text --seed N --cases 1`` repeats one.
"""

import argparse
import contextlib
import functools
import io
import random
import re
import signal
import sys
import tempfile
import traceback
import warnings
from pathlib import Path
from unittest import mock

import mixzoo as mz
from mixzoo.cli import specs, studies
from mixzoo.cli.parser import build_parser
from tests.files import DATA, read, rewritten, xlsx

CPU_SECONDS, MEMORY = 20, 2**31
"""For one case; and the bytes that the process may add to what it holds after its imports."""

EXAMPLES = Path(__file__).parents[1] / "docs" / "examples"
TOKENS = [
    *',;\t|"\n\r .-+*/()[]=:<>#&\0\\é☃１²',
    *("", '""', "\r\n", "-1", "0", "1e999", "1e-999", "nan", "inf", "-inf", "NA", "1,5", "1.234"),
    *("9" * 30, "9" * 5000, "2000000000", "x" * 200_000, "," * 1500, "\n" * 5000, "1" * 60 + "a"),
    *("Total", "left", "Interval", "true", "12+", "2024-02-30", "0001-01-01", "31/12/9999"),
    *("time", "count", "failures", "suspensions", "Ship", "AVAL", "end", "entry", "hours", "[]"),
]
TEXTS = [
    'Pump test\nLife;State;Qty;Notes\n[h];;pcs;\n1,5;F;2;"a;\nb"\n20;S;7;"\n31;F;1;"\n',
    "id,installed,failure date,mode\nA,2020-01-31,2020-03-01,seal\nB,13/02/2020,,\n",
    "from,to,failed,suspended\n0,10,3,0\n10,20,2,15\n20,30,1,4\n",
    "failures,qty,suspensions,qty\n10,1,30,7\n25,2,50,9\n40,1,,\n",
    "Month,Sold,Feb,Mar,Apr\nJan,100,3,2,1\nFeb,140,0,2,3\nMar,150,0,0,4\n",
    "Hours\tCount\tTrunTime\tTrunType\n5\t1\t150\tRight\n12\t2\t3\tLeft\n30\t1\t\t\n",
    "id,time,zeta\n1,12,3\n2,30,1\n,42,4\n3,47,1\n4,5,9\n5,9,2\n",
]
OPTIONS = [
    *({"time": "time"}, {"count": "Qty"}, {"event": "State"}, {"entry": "from"}, {"ignore": "id"}),
    *({"decimal": ","}, {"separator": " "}, {"encoding": "utf-16"}, {"failure_code": "1"}),
    *({"returns": "exact"}, {"day_first": True}, {"upper": "to"}, {"component": "qty"}),
    *({"cutoff": "TrunTime"}, {"cutoff": 500}, {"cutoff": "nan"}),
]
MODELS = [
    ["weibull+cured", "1.shape=2", "1.scale=gamma(2,10)"],
    ["early:weibull+wear:log-normal", "wear.sigma=0.5", "weights=dirichlet(1,1)"],
    ["competing(early:weibull+cured, wear:weibull)", "early.1.shape=2", "early.weights=beta(1,9)"],
    ["competing(a:(x:lomax+y:cured), b:weibull)+cured", "1.2.shape=2", "p=beta(1,1)"],
    ["doa+gamma+generalised_gamma", "2.shift=unknown", "3.q=normal(0,1)"],
    ["shifted_exponential", "mu=0.5", "jeffreys"],
    ["exponential_lomax", "delta=1", "theta1=inverse_gamma(2,3)"],
    ["weibull_lomax", "theta1=1.2", "p=beta(1,1)"],
    ["weibull+cured", "weights=~a*C(b) + I(log(`c d`)**2) + (1|e)", "1.weight[a]=normal(0,1)"],
    ["lognormal", "mu=~arrhenius(celsius)", "1.mu[Intercept]=normal(-10,5)"],
    ["rayleigh3", "prior=uniform", "uniform"],
]


def mutated(text, rng):
    """Change a few of the words, marks or lines."""
    for _ in range(rng.choice([1, 1, 2, 4])):
        parts = re.findall(r"[\w.]+|\W", text) if rng.random() < 0.8 else text.splitlines(True)
        i, j = (rng.randrange(len(parts) + 1) for _ in range(2))
        new = rng.choice([[rng.choice(TOKENS)]] * 3 + [parts[j : j + 1], parts[j : j + 1] * 2, []])
        parts[i : i + rng.choice([0, 1, 1, 1, 3])] = new
        text = "".join(parts)
    return text


def damaged(raw, rng):
    i = rng.randrange(len(raw) + 1)
    return raw[:i] + rng.choice([b"", rng.randbytes(2) + raw[i + 2 :]])


@functools.cache
def samples():
    def edit(sheet):
        sheet.merge_cells("C2:C3")
        sheet.row_dimensions[3].hidden = True

    files = [path.read_bytes() for path in (*sorted(DATA.iterdir()), EXAMPLES / "returns.xlsx")]
    plain = (x for x in files if x[:2] not in (b"PK", b"PA", b"\x1f\x8b"))
    texts = ["".join(x.decode().splitlines(True)[:14]) for x in plain]
    rows = [["time", "event", "mode", "x"], [5, 1, "seal", "=A2"], [7, True], [9.5, "S"]]
    return TEXTS + texts, [xlsx(rows, edit=edit), *(x for x in files if x[:2] == b"PK")]


def _options(rng):
    return {"as_of": "2024-01-01"} | (rng.choice(OPTIONS) if rng.random() < 0.25 else {})


def text_file(rng):
    raw = mutated(rng.choice(samples()[0]), rng).encode(rng.choice(["utf-8"] * 5 + ["utf-16"]))
    read(damaged(raw, rng) if rng.random() < 0.1 else raw, **_options(rng))


def workbook(rng):
    def change(name, xml):
        if name.endswith("sheet1.xml" if rng.random() < 0.9 else ".xml"):
            text = xml.decode()
            spots = list(re.finditer(r'(?<=")[^"<>=]+(?=")|(?<=>)[^<]+(?=<)', text)) or [None]
            if (spot := rng.choice(spots)) is not None:
                new = rng.choice([*TOKENS, "A1:XFD1048576", "XFD1048576", rng.choice(spots)[0]])
                return (text[: spot.start()] + new + text[spot.end() :]).encode()
        return xml

    def typed(cell):
        with contextlib.suppress(ValueError):
            return float(cell) if abs(float(cell)) < 1e300 else cell
        return re.sub("[\0-\x1f]", "", cell) or None

    if (choice := rng.random()) < 0.4:
        lines = mutated(rng.choice(samples()[0]), rng).splitlines()[:50]
        raw = xlsx([list(map(typed, re.split("[,\t]", line))) for line in lines])
    else:
        raw = rng.choice(samples()[1])
        raw = rewritten(raw, change) if choice < 0.9 else damaged(raw, rng)
    read(raw, **_options(rng))


def model_string(rng):
    name, setting, prior = (
        mutated(x, rng) if rng.random() < 0.5 else x for x in rng.choice(MODELS)
    )
    data = rng.choice([None, mz.datasets.load("dukes_c")])
    specs.models_of([name], argparse.Namespace(set=[setting], prior=[prior]), data)


class _Accepted(Exception):
    """The study has run its first piece of work, which is as far as a case goes."""


class _FirstChunkOnly(contextlib.nullcontext):
    def __enter__(self):
        return self

    def submit(self, function, design, chunk):
        function(design, chunk._replace(replicates=1))
        raise _Accepted


def study_file(rng):
    lines = (EXAMPLES / "study.toml").read_text().splitlines()
    keys = ["predict", "level", "censor_failures", "labelled", "prior", "draws", "checkpoint"]
    values = [
        *("-1", "0", "0.5", "1e308", "nan", "inf", "9" * 18, "true", '""', '"x"', '"jeffreys"'),
        *("[]", "[[]]", "[[1, 2]]", "[[1], 2]", '[1, "a"]', "{}", "{a = 1}", "[{}]", "2024-01-01"),
        *('{theta1 = "gamma(1,1)"}', "{a = {theta1 = 3}}", '"\\u0000"', "[" * 600 + "]" * 600),
    ]
    if (choice := rng.random()) < 0.3:
        lines.insert(0, f"{rng.choice(keys)} = {rng.choice(values)}")
    elif choice < 0.7:
        i = rng.choice([i for i, line in enumerate(lines) if "=" in line])
        lines[i] = f"{lines[i].partition('=')[0]}= {rng.choice(values)}"
    text = "\n".join(lines)
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        mock.patch.object(studies, "_executor", _FirstChunkOnly),
        contextlib.suppress(_Accepted),
    ):
        Path("study.toml").write_text(text if choice < 0.7 else mutated(text, rng), "utf-8")
        studies.study(build_parser().parse_args(["study", "study.toml"]))


TARGETS = {"text": text_file, "workbook": workbook, "model": model_string, "study": study_file}


class _TooSlow(BaseException):
    pass


def _too_slow(*_):
    raise _TooSlow(f"over {CPU_SECONDS} s")


_HAS_TIMER = hasattr(signal, "setitimer")  # Windows has none


def _bound_time(seconds):
    if _HAS_TIMER:
        signal.setitimer(signal.ITIMER_PROF, seconds)


def _bound_memory():
    status = Path("/proc/self/statm")
    if status.exists():  # elsewhere the limit is not enforced
        import resource

        held = int(status.read_text().split()[5]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_DATA, (held + MEMORY, resource.RLIM_INFINITY))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=20_000, help="for each target")
    parser.add_argument("--seed", type=int, default=0, help="that of the first case")
    parser.add_argument("--only", choices=TARGETS)
    options = parser.parse_args()
    read("time\n1")
    _bound_memory()
    if _HAS_TIMER:
        signal.signal(signal.SIGPROF, _too_slow)
    warnings.simplefilter("ignore", mz.FitWarning)
    warnings.filterwarnings("error", category=RuntimeWarning, module="mixzoo")
    faults = set()
    for name in [options.only] if options.only else TARGETS:
        refused = 0
        for seed in range(options.seed, options.seed + options.cases):
            _bound_time(CPU_SECONDS)
            try:
                with contextlib.redirect_stdout(io.StringIO()):
                    TARGETS[name](random.Random(seed))
            except (mz.DataError, mz.ModelError):
                refused += 1
            except (Exception, _TooSlow) as error:
                frames = traceback.extract_tb(error.__traceback__)
                frame = [frames[0], *(x for x in frames if "mixzoo" in x.filename)][-1]
                if (place := f"{frame.filename}:{frame.lineno}") not in faults:
                    faults.add(place)
                    print(f"FAULT --only {name} --seed {seed}: {error!r:.200} at {place}")
            finally:
                _bound_time(0)
        print(f"{name}: {options.cases - refused} taken, {refused} refused", flush=True)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
