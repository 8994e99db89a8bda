"""Make the simulated example workbook, and the README's picture of its fit."""

import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import openpyxl

import mixzoo as mz

HERE = Path(__file__).parent
TRUTH = mz.Mixture(
    {"seal": mz.Weibull(shape=0.9, scale=400), "wear": mz.Weibull(shape=3.5, scale=7000)},
    weights=[0.12, 0.88],
)


def write_workbook() -> None:
    """Twelve batches of 50 pumps, with the untidiness of a real sheet."""
    lives, ages = TRUTH.simulate(600, seed=2), np.repeat(np.arange(500, 6001, 500), 50)
    book = openpyxl.Workbook()
    sheet = book.active
    for row in (
        ["Pump returns (simulated)"],
        [],
        ["Serial", "Time (hours)", " STATUS", "Failure mode", "Qty"],
    ):
        sheet.append(row)
    for i in np.flatnonzero(lives.time <= ages):
        mode = lives.component[i] if i % 5 else "n/a"
        sheet.append([f"P{i:04d}", round(lives.time[i], 1), "F" if i % 7 else "f ", mode, 1])
    sheet.append([])
    for age, count in zip(*np.unique(ages[lives.time > ages], return_counts=True), strict=True):
        sheet.append(["in service", f"{age} ", "S", None, count])
    book.save(HERE / "returns.xlsx")
    shutil.copy(HERE / "returns.xlsx", HERE.parents[1] / "mixzoo" / "datasets")  # for the demo


def draw_picture() -> None:
    result = mz.fit(
        mz.Mixture([mz.Weibull(), mz.Weibull()]), mz.read(HERE / "returns.xlsx"), seed=1
    )
    figure, axes = plt.subplots(1, 3, figsize=(11, 3.4), layout="constrained")
    result.plot_survival(axes[0])
    result.plot_density(axes[1])
    result.plot_forecast(2000, axes[2])
    figure.savefig(HERE.parent / "picture.png", dpi=110)


if __name__ == "__main__":
    write_workbook()
    draw_picture()
