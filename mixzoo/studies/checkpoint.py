"""A study's running sums, and the file that lets it resume."""

import io
import json
import zipfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from mixzoo.doubts import as_record
from mixzoo.errors import ModelError
from mixzoo.files import write_whole
from mixzoo.studies.design import Chunk, StudyDesign
from mixzoo.studies.tally import Tally

_FORMAT = 1


@dataclass
class Totals:
    """The sums of the first ``chunks`` chunks. Their leading axis is the cell."""

    fingerprint: str
    seed: int
    code: str = ""
    """A digest of the code that made the sums: mixzoo's, and that of custom families and losses."""
    chunks: int = 0
    reasons: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By method, the record of why a replicate had no estimate."""
    sums: dict[str, np.ndarray] = field(default_factory=dict)

    def plus(self, design: StudyDesign, chunk: Chunk, tally: Tally) -> "Totals":
        """New totals, so that an interrupt can never leave a chunk half added."""
        sums = {}
        for name, x in tally.sums.items():
            sums[name] = (
                self.sums[name].copy() if self.sums else np.zeros((len(design.cells), *x.shape))
            )
            sums[name][chunk.cell] += x
        reasons = {method: as_record(reason) for method, reason in tally.reasons.items()}
        return replace(self, chunks=self.chunks + 1, reasons=reasons | self.reasons, sums=sums)

    def write(self, path: Path) -> None:
        header = {name: value for name, value in vars(self).items() if name != "sums"}
        contents = {"mixzoo_study": json.dumps({"format": _FORMAT, **header}), **self.sums}
        np.savez(buffer := io.BytesIO(), **contents)  # type: ignore[arg-type]
        write_whole(path, buffer.getbuffer())


def read_totals(path: Path) -> Totals | None:
    """The totals in a checkpoint, or None if there is none yet."""
    if not path.exists() or not path.stat().st_size:
        return None
    try:
        with path.open("rb") as stream, np.load(stream) as file:
            sums = dict(file)
        header = json.loads(sums.pop("mixzoo_study").item())
        if header.pop("format") == _FORMAT:
            return Totals(**header, sums=sums)
    except (ValueError, KeyError, TypeError, EOFError, AttributeError, zipfile.BadZipFile):
        pass
    raise ModelError(
        f"{path} is not a checkpoint of a study, or it is damaged. Name another file, or "
        "delete it.",
        code="damaged_file",
    )
