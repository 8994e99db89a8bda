"""Laws from the literature, typed as their authors print them, with SciPy's versions."""

import math
import re
from typing import NamedTuple

import numpy as np
from scipy import special, stats

import mixzoo as mz

P = mz.Parameter
_NAMES = {"np": np, "math": math, "special": special, "pi": math.pi}


def family(parameters, log_sf, log_pdf, title="Law", /, **members):
    """A class from formulas in text, where ``exp`` and the like are ``xp``'s."""
    specs = tuple(P(each) if isinstance(each, str) else each for each in parameters)
    names = "".join(f", {spec.name}" for spec in specs)

    def function(first, text):
        if first == "xp, x":
            text = re.sub(r"(?<![\w.])(exp|log\w*|sqrt|where)\(", r"xp.\1(", text)
        return staticmethod(eval(f"lambda {first}{names}: {text}", _NAMES))

    members |= {"log_sf": log_sf, "log_pdf": log_pdf}
    first = {"time_at": "log_s", "residual_life": "x", "raw_moment": "r"}
    for name, leading in (first | {"log_sf": "xp, x", "log_pdf": "xp, x"}).items():
        if isinstance(members.get(name), str):
            members[name] = function(leading, members[name])
    return type(title, (mz.Family,), {"parameters": specs, "__module__": __name__, **members})


class Paper(NamedTuple):
    parameters: list
    sf: str
    pdf: str
    values: dict
    scipy: object
    slips: list
    """Pairs of what is printed and what is typed for it, in the density or else the survival."""
    members: dict | None = None

    def law(self, slip=None, **members):
        sf, pdf = self.sf, self.pdf
        if slip and slip[0] in pdf:
            pdf = pdf.replace(*slip, 1)
        elif slip:
            assert slip[0] in sf
            sf = sf.replace(*slip, 1)
        members = (self.members or {}) | members
        return family(self.parameters, f"log({sf})", f"log({pdf})", **members)


SCALE, UNIT = P("s", unit=1), {"support": (0, 1)}
PAPERS = {
    "Burr XII": Paper(
        ["c", "k"],
        "(1 + x**c) ** -k",
        "c * k * x ** (c - 1) * (1 + x**c) ** -(k + 1)",
        {"c": 4.0, "k": 0.7},
        stats.burr12(4, 0.7),
        [("(k + 1)", "k"), ("c * k", "k"), ("(c - 1)", "c")],
    ),
    "Burr III": Paper(
        ["c", "k"],
        "1 - (1 + x**-c) ** -k",
        "c * k * x ** (-c - 1) * (1 + x**-c) ** (-k - 1)",
        {"c": 3.5, "k": 2.0},
        stats.burr(3.5, 2),
        [("-c - 1", "c - 1"), ("1 - (1", "(1")],
    ),
    "Frechet": Paper(
        ["a", SCALE],
        "1 - exp(-((x / s) ** -a))",
        "a / s * (x / s) ** (-a - 1) * exp(-((x / s) ** -a))",
        {"a": 2.3, "s": 300.0},
        stats.invweibull(2.3, scale=300),
        [("a / s", "a * s"), ("a / s", "a")],
    ),
    "inverse Weibull": Paper(
        ["lam", "b"],
        "1 - exp(-lam * x ** (-b))",
        "lam * b * x ** (-b - 1) * exp(-lam * x ** (-b))",
        {"lam": 8.0, "b": 3.0},
        stats.invweibull(3, scale=2),
        [("lam * b", "b")],
    ),
    "Weibull by its rate": Paper(
        ["lam", "b"],
        "exp(-lam * x**b)",
        "lam * b * x ** (b - 1) * exp(-lam * x**b)",
        {"lam": 1e-9, "b": 3.0},
        stats.weibull_min(3, scale=1000),
        [("exp(-lam * x**b)", "exp(-((lam * x) ** b))")],
        {"multiplies_hazard": "lam"},
    ),
    "Topp-Leone": Paper(
        ["a"],
        "1 - (x * (2 - x)) ** a",
        "2 * a * (1 - x) * (x * (2 - x)) ** (a - 1)",
        {"a": 2.0},
        None,
        [("2 * a", "a")],
        UNIT,
    ),
    "Kumaraswamy": Paper(
        ["a", "b"],
        "(1 - x**a) ** b",
        "a * b * x ** (a - 1) * (1 - x**a) ** (b - 1)",
        {"a": 1.0, "b": 0.6},
        stats.beta(1, 0.6),
        [("(b - 1)", "(a - 1)")],
        UNIT,
    ),
    "power function": Paper(
        ["a", P("s", edge="end")],
        "1 - (x / s) ** a",
        "a * x ** (a - 1) / s**a",
        {"a": 2.5, "s": 40.0},
        stats.powerlaw(2.5, scale=40),
        [("s**a", "s")],
    ),
    "Pareto I": Paper(
        ["a", P("s", unit=1, edge="start")],
        "(s / x) ** a",
        "a * s**a / x ** (a + 1)",
        {"a": 3.5, "s": 20.0},
        stats.pareto(3.5, scale=20),
        [("(a + 1)", "a")],
    ),
    "Pareto from 1": Paper(
        ["a"],
        "x**-a",
        "a * x ** (-a - 1)",
        {"a": 2.5},
        stats.pareto(2.5),
        [("-a - 1", "-a + 1")],
        {"support": (1, math.inf), "multiplies_hazard": "a"},
    ),
    "power on (2, 5)": Paper(
        ["a"],
        "((5 - x) / 3) ** a",
        "a / 3 * ((5 - x) / 3) ** (a - 1)",
        {"a": 1.7},
        stats.beta(1, 1.7, 2, 3),
        [("a / 3", "a / 5")],
        {"support": (2, 5), "multiplies_hazard": "a"},
    ),
    "Lindley": Paper(
        [P("t", unit=-1)],
        "(1 + t + t * x) / (1 + t) * exp(-t * x)",
        "t**2 / (1 + t) * (1 + x) * exp(-t * x)",
        {"t": 0.02},
        None,
        [("t**2", "t"), ("1 + t + t * x", "1 + t * x")],
        {"fails_at_zero": True},
    ),
    "power Lindley": Paper(
        ["a", "b"],
        "(1 + b * x**a / (b + 1)) * exp(-b * x**a)",
        "a * b**2 / (b + 1) * (1 + x**a) * x ** (a - 1) * exp(-b * x**a)",
        {"a": 1.8, "b": 0.05},
        None,
        [("(1 + x**a)", "(1 + x)")],
    ),
    "Chen": Paper(
        ["lam", "b"],
        "exp(lam * (1 - exp(x**b)))",
        "lam * b * x ** (b - 1) * exp(x**b) * exp(lam * (1 - exp(x**b)))",
        {"lam": 0.002, "b": 0.3},
        None,
        [(" * exp(x**b)", "")],
    ),
    "exponentiated Weibull": Paper(
        [P("a", typical=0.5), "b", SCALE],
        "1 - (1 - exp(-((x / s) ** b))) ** a",
        "a * b / s * (x / s) ** (b - 1) * exp(-((x / s) ** b))"
        " * (1 - exp(-((x / s) ** b))) ** (a - 1)",
        {"a": 0.7, "b": 2.5, "s": 10.0},
        stats.exponweib(0.7, 2.5, scale=10),
        [("(a - 1)", "a")],
    ),
    "Nadarajah-Haghighi": Paper(
        ["a", P("lam", unit=-1)],
        "exp(1 - (1 + lam * x) ** a)",
        "a * lam * (1 + lam * x) ** (a - 1) * exp(1 - (1 + lam * x) ** a)",
        {"a": 0.6, "lam": 3.0},
        None,
        [("exp(1 - ", "exp(-")],
    ),
    "Maxwell": Paper(
        [SCALE],
        "2 * exp(log_ndtr(-x / s)) + math.sqrt(2 / pi) * x / s * exp(-(x**2) / (2 * s**2))",
        "np.sqrt(2 / pi) * x**2 / s**3 * exp(-(x**2) / (2 * s**2))",
        {"s": 4.0},
        stats.maxwell(scale=4),
        [("s**3", "s**2")],
    ),
    "half-normal": Paper(
        [SCALE],
        "2 - 2 * exp(log_ndtr(x / s))",
        "0.7979 / s * exp(-(abs(x / s) ** 2) / 2)",
        {"s": 4.0},
        None,
        [("0.7979", "0.3989"), ("2 - 2", "1 - 1")],
    ),
    "inverse Rayleigh": Paper(
        [P("t", unit=2)],
        "1 - exp(-t / x**2)",
        "2 * t / x**3 * exp(-t / x**2)",
        {"t": 9.0},
        stats.invweibull(2, scale=3),
        [("x**3", "x**2")],
    ),
    "Gompertz-Makeham": Paper(
        [P("a", unit=-1), P("b", unit=-1), P("c", unit=-1)],
        "exp(-c * x - a / b * (exp(b * x) - 1))",
        "(c + a * exp(b * x)) * exp(-c * x - a / b * (exp(b * x) - 1))",
        {"a": 0.001, "b": 0.1, "c": 0.01},
        None,
        [("c + a", "a")],
    ),
    "modified Weibull": Paper(
        ["a", "b", P("lam", unit=-1)],
        "exp(-a * x**b * exp(lam * x))",
        "a * (b + lam * x) * x ** (b - 1) * exp(lam * x) * exp(-a * x**b * exp(lam * x))",
        {"a": 0.06, "b": 0.4, "lam": 0.02},
        None,
        [("b + lam * x", "b + lam")],
    ),
    "log-logistic": Paper(
        [P("b", typical=8), P("m", log_time=True)],
        "1 - (x / exp(m)) ** b / (1 + (x / exp(m)) ** b)",
        "b / x * (x / exp(m)) ** b / (1 + (x / exp(m)) ** b) ** 2",
        {"b": 5.0, "m": -1.0},
        stats.fisk(5, scale=np.exp(-1)),
        [("** 2", "")],
    ),
    "base 2": Paper(
        ["a", P("lam", unit=-1)],
        "2 ** (-((lam * x) ** a))",
        "math.log(2) * a / x * (lam * x) ** a * 2 ** (-((lam * x) ** a))",
        {"a": 2.0, "lam": 0.5},
        stats.weibull_min(2, scale=2 / np.sqrt(np.log(2))),
        [("math.log(2) * ", "")],
    ),
    "exponential-geometric, for p below 1": Paper(
        ["p", P("b", unit=-1)],
        "(1 - p) * exp(-b * x) / (1 - p * exp(-b * x))",
        "b * (1 - p) * exp(-b * x) / (1 - p * exp(-b * x)) ** 2",
        {"p": 0.6, "b": 2.0},
        None,
        [("** 2", "")],
    ),
    "transmuted, for a signed t within 1": Paper(
        [P("t", signed=True), SCALE],
        "1 - (1 - exp(-x / s)) * (1 + t * exp(-x / s))",
        "exp(-x / s) / s * (1 - t + 2 * t * exp(-x / s))",
        {"t": -0.6, "s": 2.0},
        None,
        [("2 * t", "t")],
    ),
    "Gompertz, defective for a negative b": Paper(
        [P("b", unit=-1, signed=True), P("a", unit=-1)],
        "exp(-a / b * (exp(b * x) - 1))",
        "a * exp(b * x) * exp(-a / b * (exp(b * x) - 1))",
        {"b": 0.5, "a": 0.1},
        stats.gompertz(0.2, scale=2),
        [("a * exp(b * x)", "a")],
    ),
    "always defective": Paper(
        ["q", SCALE],
        "exp(-q * (1 - exp(-x / s)))",
        "q / s * exp(-x / s) * exp(-q * (1 - exp(-x / s)))",
        {"q": 1.2, "s": 3.0},
        None,
        [("q / s", "q")],
    ),
}
