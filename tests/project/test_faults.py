"""Real failures of disks, caches, workers and memory. Nothing here is mocked away."""

import dataclasses
import os
import signal
import subprocess
import sys
import time

import h5py
import numpy as np
import pytest

import mixzoo as mz
from mixzoo.cli import main
from mixzoo.engines.nuts import compiled
from tests.cases import ROOT, dukes, fit, refuses

STUDY = """
model = "weibull"
n = 20
methods = "mps"
replicates = {}
seed = 1
[truth]
1.shape = 2
1.scale = 10
"""


def python(code, *arguments, **environment):
    return subprocess.run(
        [sys.executable, "-c", code, *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=ROOT,
        env={name: x for name, x in (os.environ | environment).items() if x is not None},
    )


def test_a_write_that_fails_is_an_oserror_that_leaves_the_old_file_and_no_litter(tmp_path):
    code = """
import resource, sys, mixzoo as mz
from tests.cases import dukes
result = mz.fit(*dukes(), "exact", seed=1)
def study(**more):
    return mz.study(mz.Exponential(), {"1.rate": 2.0}, n=range(5, 30), replicates=9, **more)
found, folder = study(), sys.argv[1]
result.report(folder + "/page.html")
resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))
for write in (
    lambda: result.save(folder + "/fit.nc"),
    lambda: result.report(folder + "/page.html"),
    lambda: mz.study_table(found, path=folder + "/table.csv"),
    lambda: study(checkpoint=folder + "/study.ckpt"),
):
    try:
        write()
    except OSError as error:
        print(error)
print(result.params["p"])
"""
    for name in ("fit.nc", "table.csv"):
        (tmp_path / name).write_text("old")
    done = python(code, tmp_path)
    *errors, still_there = done.stdout.splitlines()
    assert done.returncode == 0 and 0 < float(still_there) < 1, done.stderr
    for error, name in zip(errors, ("fit.nc", "page.html", "table.csv", "study.ckpt"), strict=True):
        assert "File too large" in error and name in error
    assert sorted(path.name for path in tmp_path.iterdir()) == ["fit.nc", "page.html", "table.csv"]
    assert (tmp_path / "fit.nc").read_text() == (tmp_path / "table.csv").read_text() == "old"
    assert (tmp_path / "page.html").read_text().rstrip().endswith("</html>")


@pytest.mark.parametrize("command", ["fit", "study"])
def test_the_command_prints_its_numbers_though_it_cannot_save_them(command, tmp_path):
    code = (
        "import resource, sys; from mixzoo.cli import main;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)); sys.exit(main())"
    )
    (tmp_path / "study.toml").write_text(STUDY.format(5))
    arguments = {
        "fit": ["fit", "shaft_stress", "--model", "weibull", "--method", "mle", "--save"],
        "study": ["study", tmp_path / "study.toml", "--out"],
    }
    done = python(code, *arguments[command], tmp_path / "out.nc")
    assert done.returncode == 2 and "File too large" in done.stderr
    assert "1.shape" in done.stdout and "Wrote" not in done.stdout
    assert [path.name for path in tmp_path.iterdir()] == ["study.toml"]


def test_a_read_only_file_is_not_replaced(dukes_fits, tmp_path):
    (path := tmp_path / "fit.nc").write_text("precious")
    path.chmod(0o444)
    for write in (dukes_fits["mle"].save, dukes_fits["mle"].report):
        with pytest.raises(PermissionError, match="read-only"):
            write(path)
    assert path.read_text() == "precious"


def test_one_changed_bit_in_the_header_or_a_lone_number_is_noticed(tmp_path):
    path = tmp_path / "fit.nc"
    fit(mz.Weibull(shape=2.5), dukes()[1], "mle").save(path)
    whole = path.read_bytes()
    assert whole.count(b'"shape": 2.5') == 1
    path.write_bytes(whole.replace(b'"shape": 2.5', b'"shape": 3.5'))
    with refuses("damaged_file", r"damaged.*checksum", mz.DataError):
        mz.load(path)
    path.write_bytes(whole)
    with h5py.File(path, "r+") as file:
        file["loglik"][()] = np.nextafter(file["loglik"][()], 0)
    with refuses("damaged_file", r"damaged.*checksum", mz.DataError):
        mz.load(path)


FIT = "from tests.cases import *; r = fit(*dukes()); r.idata; print(r.params['p'])"


@pytest.mark.slow
def test_an_emptied_numba_index_is_built_again(dukes_fits, tmp_path):
    assert python(FIT, MIXZOO_CACHE=str(tmp_path)).returncode == 0
    indexes = list(tmp_path.rglob("*.nbi"))
    assert indexes
    for index in indexes:
        index.write_bytes(b"")
    done = python(FIT, MIXZOO_CACHE=str(tmp_path))
    assert float(done.stdout or "nan") == dukes_fits["nuts"].params["p"], done.stderr
    assert all(index.stat().st_size for index in indexes)


def test_nuts_runs_with_an_unwritable_home(dukes_fits, tmp_path):
    (tmp_path / "file").touch()  # not even root can make a folder below it
    unset = dict.fromkeys(["MIXZOO_CACHE", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "PYTENSOR_FLAGS"])
    done = python(FIT, HOME=str(tmp_path / "file" / "home"), **unset)
    assert float(done.stdout or "nan") == dukes_fits["nuts"].params["p"], done.stderr


@pytest.mark.slow
def test_nuts_takes_nutpies_own_compiler_if_its_private_class_changes(monkeypatch):
    from nutpie import compile_pymc

    @dataclasses.dataclass(frozen=True, kw_only=True)
    class Changed(compile_pymc.CompiledPyMCModel):
        novelty: int

        def __init__(self, novelty=0, **fields):
            super().__init__(**fields)
            object.__setattr__(self, "novelty", novelty)

    monkeypatch.setattr(compile_pymc, "CompiledPyMCModel", Changed)
    monkeypatch.setattr(compiled, "_by_nutpie", {})
    result = fit(*dukes())
    assert result.ok and result.diagnostics["path"] == "compile_pymc_model"
    assert result.crosscheck()["z"].abs().max() < 4


def stretched_exponential(power):
    class Custom(mz.Family):
        parameters = (mz.Parameter("rate", unit=-1),)

        @staticmethod
        def log_sf(xp, x, rate):
            return -((rate * x) ** power)

        @staticmethod
        def log_pdf(xp, x, rate):
            return xp.log(power * rate) + (power - 1) * xp.log(rate * x) - (rate * x) ** power

    return Custom()


def test_a_checkpoint_does_not_outlive_a_formula_or_a_version(tmp_path, monkeypatch):
    def study(power):
        model, path = stretched_exponential(power), tmp_path / "study.ckpt"
        return mz.study(model, {"1.rate": 2.0}, n=20, replicates=10, seed=1, checkpoint=path)

    assert study(2.0).equals(study(2.0))
    with refuses("other_study", r"another version.*Delete it", mz.ModelError):
        study(3.0)
    monkeypatch.setattr(mz, "__version__", "99.0")
    with refuses("other_study", r"another version.*Delete it", mz.ModelError):
        study(2.0)


@pytest.mark.skipif(sys.platform != "linux", reason="finds the workers through /proc")
def test_a_killed_worker_is_explained_and_the_checkpoint_holds_the_work(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY.format(1_000_000))
    command = [sys.executable, "-m", "mixzoo", "study", "study.toml", "--jobs", "2"]
    with subprocess.Popen(
        [*command, "--checkpoint", "study.ckpt"], cwd=tmp_path, stderr=subprocess.PIPE, text=True
    ) as process:
        while not (tmp_path / "study.ckpt").exists():
            assert process.poll() is None
            time.sleep(0.1)
        with open(f"/proc/{process.pid}/task/{process.pid}/children") as children:
            os.kill(int(children.read().split()[-1]), signal.SIGKILL)
        error = process.stderr.read()
    assert process.returncode == 1 and "Traceback" not in error
    assert "worker process ended abruptly" in error and "study.ckpt holds the" in error


@pytest.mark.parametrize(
    "work",
    [
        lambda: mz.fit(*dukes(), draws=2_000_000_000),
        lambda: mz.fit(*dukes(), "importance", chains=10**9),
        lambda: mz.fit(mz.Mixture([mz.Weibull()] * 9), dukes()[1].unlabelled(), draws=2_000_000),
        lambda: mz.study(mz.Exponential(), {"1.rate": 2.0}, n=10**10),
        lambda: mz.study(mz.Exponential(), {"1.rate": 2.0}, n=5, replicates=10**400),
        lambda: mz.study(mz.Exponential(), {"1.rate": 2.0}, n=5, draws=10**10),
        lambda: mz.calibrate(mz.Exponential(), replicates=2_000_000_000),
        lambda: mz.Exponential(rate=1).simulate(10**11),
        lambda: mz.fit(*dukes(), "mle").goodness_of_fit(10**10),
        lambda: mz.fit(*dukes(), "mle").plot_predictive_check(replicas=10**10),
    ],
)
def test_too_much_is_refused_before_any_is_allocated(work):
    with refuses("too_large", "over the limit of", mz.ModelError):
        work()


def test_the_command_refuses_two_billion_draws(capsys):
    assert main(["fit", "dukes_c", "--model", "weibull", "--draws", "2000000000"]) == 2
    assert "limit of 10,000,000 draws" in capsys.readouterr().err
