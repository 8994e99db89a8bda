import os
import shutil
import tempfile

import pytest
from hypothesis import HealthCheck, settings

os.environ["MPLBACKEND"] = "agg"
settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def pytest_configure(config):
    """Every run compiles afresh, in a cache that its workers share."""
    if not hasattr(config, "workerinput"):
        os.environ["MIXZOO_CACHE"] = folder = tempfile.mkdtemp(prefix="mixzoo-tests-")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))


@pytest.fixture(scope="session")
def dukes_fits():
    """The paper's Dukes' C example by every method that takes censored data."""
    import mixzoo as mz
    from tests.cases import dukes

    return {
        method: mz.fit(*dukes(), method, seed=1, progress=False)
        for method in ("nuts", "exact", "importance", "mle", "mps")
    }


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder, and gives its status, output and errors."""
    from mixzoo.cli import main

    monkeypatch.chdir(tmp_path)

    def run(command):
        status = main(command.split())
        return status, *capsys.readouterr()

    return run
