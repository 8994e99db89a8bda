"""Rerun the papers: ``python -m models.reproduce [NAME ...] [--quick] [--jobs N] [--write]``."""

import sys
from importlib import import_module
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from models.harness import MODELS, main

NAMES = sorted(path.parent.name for path in MODELS.glob("*/reproduce.py"))
PAPERS = {name: import_module(f"models.{name}.reproduce").recompute for name in NAMES}

if __name__ == "__main__":
    sys.exit(main(PAPERS))
