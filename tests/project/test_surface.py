"""What a user's editor, type checker and ``help`` see."""

import inspect
import re
import subprocess
import sys

import pytest

import mixzoo as mz
from tests.cases import ROOT

FORMULAS = ("log_sf", "log_pdf", "time_at", "residual_life", "raw_moment")
SCRIPT = """
import mixzoo as mz

data = mz.LifeData([3, 4.5, 6], event=[True, True, False], covariates={"volts": [1, 2, 3]})
model = mz.Mixture({"weak": mz.Weibull(shape=2, scale=mz.Linear("volts")), "rest": mz.Cured()})
result = mz.fit(model, data, "mle", seed=1)
result.survival([1, 2], 0.9, component="weak", given={"volts": [1, 2]}, interval="wald")
result.quantile(q=0.1, loss=mz.GELF(1), without=["weak"])
result.mean_life(level=0.8)
result.restricted_mean(10, after=2, average=True)
result.derive(lambda m: m.quantile(0.5) / m["weak.scale"], level=0.9)
result.derive(lambda m, t: m.component("weak").sf(t), at=[1, 2], interval="hdi")
result.contrast("hazard", 1, given={"volts": 1}, versus={"volts": 2}, kind="ratio")
result.draws("survival", [1, 2], average=True).mean("draw")
result.forecast(12, shipments={0: 100}, warranty=24)
first: mz.Prediction = result.predict(order=1, of=10, given={"volts": 2})
chance: float = first.cdf(3.0)
verdict: mz.Verdict = result.verdict()
codes: list[str] = [doubt.code for doubt in verdict.reasons + result.warnings]
found: mz.Analysis = mz.analyse("returns.xlsx")
prior: mz.Prior = mz.priors.Gamma(2, 1)
loss: mz.Loss = mz.LINEX(0.5)
fitted: mz.Model = result.model

mz.Weibul()  # mistake
mz.Weibull(shap=2)  # mistake
mz.Weibull(shape="2")  # mistake
mz.Mixture([mz.Weibull])  # mistake
mz.priors.Gama(2, 1)  # mistake
mz.LifeData("lives.csv")  # mistake
mz.fit(model, data, method="mel")  # mistake
mz.fit(data, model)  # mistake
result.survivl(1)  # mistake
result.survival()  # mistake
result.survival(1, levle=0.9)  # mistake
result.hazard(1, interval="walt")  # mistake
result.quantile(t=0.1)  # mistake
result.contrast("hazard", 1, kind="quotient")  # mistake
result.draws("survival", 1, level=0.9)  # mistake
result.estimate(mz.GELF)  # mistake
result.predict().intervall()  # mistake
result.predict().median().upper()  # mistake
result.verdict().reasons[0].cod  # mistake
result.plot_survival().set_titel("Survival")  # mistake
found.best.sumary()  # mistake
"""


@pytest.mark.slow
def test_mypy_finds_each_mistake_in_a_users_script_and_nothing_else(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, "-m", "mypy", "--cache-dir", tmp_path, "--follow-imports", "silent"]
    said = subprocess.run([*command, script], cwd=ROOT, capture_output=True, text=True).stdout
    planted = {k for k, line in enumerate(SCRIPT.splitlines(), 1) if line.endswith("# mistake")}
    assert set(map(int, re.findall(r"script.py:(\d+): error", said))) == planted, said


def public_callables():
    modules = (mz, mz.priors, mz.zoo, mz.datasets, mz.plots)
    found = {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__}
    found["Calibration"] = inspect.signature(mz.calibrate).return_annotation
    for owner, kind in list(found.items()):
        for name, member in inspect.getmembers(kind) if inspect.isclass(kind) else ():
            is_ours = str(getattr(member, "__module__", "")).startswith("mixzoo")
            # A family's formulas are documented once, on Family.
            is_formula = kind is not mz.Family and name in FORMULAS
            if (
                not name.startswith("_")
                and inspect.isroutine(member)
                and is_ours
                and not is_formula
            ):
                found[f"{owner}.{name}"] = member
    made_by_mixzoo = (mz.Result, mz.Prediction, mz.Analysis, mz.ModelAtDraws, found["Calibration"])
    return {name: x for name, x in found.items() if callable(x) and x not in made_by_mixzoo}


def documented_parameters(function):
    section = re.search(
        r"^Parameters\n-+\n(.*?)(?=\n\n\w+\n-+$|\Z)", inspect.getdoc(function) or "", re.S | re.M
    )
    entries = re.findall(r"^(\S.*)\n +\S", section[1] if section else "", re.M)
    return {name.strip("* ") for entry in entries for name in entry.split(",")}


def test_every_public_function_documents_its_parameters():
    functions = public_callables()
    assert len(functions) > 400
    lacking = {
        name: missing
        for name, function in functions.items()
        if (
            missing := set(inspect.signature(function).parameters)
            - {"self"}
            - documented_parameters(function)
        )
    }
    assert lacking == {}


def test_every_public_name_has_an_example():
    members = (getattr(m, name) for m in (mz, mz.priors, mz.zoo, mz.datasets) for name in m.__all__)
    assert [x for x in members if callable(x) and ">>>" not in (x.__doc__ or "")] == []


def test_no_public_signature_takes_or_gives_just_anything():
    def is_open(annotation):
        return re.fullmatch(r"(typing\.)?Any( \| None)?", str(annotation))

    signatures = {name: inspect.signature(x) for name, x in public_callables().items()}
    assert [
        name
        for name, each in signatures.items()
        if name.count(".") == 1 or name.startswith(("mixzoo.Result", "mixzoo.Prediction"))
        if is_open(each.return_annotation)
        or any(is_open(x.annotation) for x in each.parameters.values())
    ] == []


def test_no_test_module_imports_another():
    modules = list((ROOT / "tests").rglob("*.py"))
    assert len(modules) > 50
    assert [
        x for x in modules if re.search(r"(from|import) tests[\w.]*\.test_", x.read_text())
    ] == []
