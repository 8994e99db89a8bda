import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.fuzz import TARGETS


@pytest.mark.parametrize("target", TARGETS)
def test_mutated_input_is_taken_or_refused_within_bounds(target):
    command = [sys.executable, "-m", "tests.fuzz", "--only", target, "--cases", "250"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert done.returncode == 0, done.stdout + done.stderr
    assert re.fullmatch(rf"{target}: [1-9]\d+ taken, [1-9]\d+ refused\n", done.stdout)
