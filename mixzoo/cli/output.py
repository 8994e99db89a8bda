"""Tables as text and as JSON."""

import json
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mixzoo.doubts import Doubt
from mixzoo.results.display import formatted


def show(text: str) -> None:
    """Print without control characters, by which a label could take over the terminal."""
    print(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda m: repr(m[0])[1:-1], text))


def as_text(table: pd.DataFrame) -> str:
    if "note" in table and not table["note"].any():
        table = table.drop(columns="note")
    return formatted(table).to_string(index=any(table.index.names))


def _plain(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        value = value.reset_index(drop=not any(value.index.names)).to_dict("records")
    if isinstance(value, pd.Series | dict):
        return {str(key): _plain(x) for key, x in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(x) for x in value]
    if isinstance(value, pd.Timestamp):
        return value.isoformat().removesuffix("T00:00:00")
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def codes_of(**texts: Sequence[Doubt]) -> dict[str, list[str]]:
    """For each list of doubts, their codes in the same order: ``notes`` gets ``note_codes``."""
    return {f"{name[:-1]}_codes": [x.code for x in doubts] for name, doubts in texts.items()}


def show_json(value: dict[str, Any]) -> None:
    """Tables become lists of rows. JSON has no NaN or infinity, so those become null."""
    print(json.dumps(_plain(value), indent=2, allow_nan=False))
