"""From two CSV files, of sales and of claims, to a forecast of cost by month."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.jobs import Record, repeated

_TODAY = pd.Timestamp("2026-06-30")


def _written(folder: Path, units: int) -> tuple[Path, Path]:
    """Three in a hundred have a claim."""
    rng = np.random.default_rng(1)
    sold, life = rng.integers(-1100, 0, units), np.ceil(7600 * rng.weibull(1.3, units))
    serial, known = np.char.add("SN", np.arange(units).astype(str)), life <= np.minimum(-sold, 730)
    day = np.datetime64(_TODAY, "D")
    pd.DataFrame({"serial": serial, "sold": day + sold}).to_csv(folder / "sales.csv", index=False)
    claims = {"serial": serial[known], "claimed": day + (sold + life)[known].astype(int)}
    claims["cost"] = rng.lognormal(5, 0.5, known.sum()).round(2)
    pd.DataFrame(claims).to_csv(folder / "claims.csv", index=False)
    return folder / "sales.csv", folder / "claims.csv"


def two_tables(side: str, units: str) -> Record:
    import mixzoo as mz

    def by_pandas() -> list[float]:
        merged = pd.read_csv(sales).merge(pd.read_csv(claims), "left", "serial")
        return [len(merged), int(merged["claimed"].notna().sum())]

    def by_mixzoo() -> list[float]:
        options = {"id": "serial", "as_of": _TODAY, "cost": "cost", "warranty": 730}
        data = mz.read(sales, claims=claims, quiet=True, **options)
        months = pd.period_range("2026-07", periods=36, freq="M")
        mz.fit(mz.Weibull(), data, "mle").forecast(months, cost=True, cumulative=False)
        return [data.n, data.failures]

    with tempfile.TemporaryDirectory() as folder:
        sales, claims = _written(Path(folder), int(units))
        seconds, answer = repeated(by_pandas if side == "pandas" else by_mixzoo)
    return {"seconds": seconds, "work": 1, "answer": answer, "error": [1e-3, 1e-3]}
