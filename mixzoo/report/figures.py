"""Plots as images: within the page, or as files for slides."""

import base64
import contextlib
import io
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import matplotlib as mpl
from matplotlib import style
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine

from mixzoo.files import write_whole
from mixzoo.plots import legends
from mixzoo.plots.posterior import PANEL, grid_shape
from mixzoo.progress import counted
from mixzoo.threads import alone, ignoring

_ON_THE_PAGE = (4.8, 3.1)  # small, so that the lettering can be read on a phone
_ON_A_SLIDE, _DOTS_PER_INCH = (7.0, 4.0), 200
_AXIS_LABELS = 0.55  # like the sizes, in inches


class Plot(NamedTuple):
    name: str
    title: str
    caption: str
    draw: Callable[..., object]
    """It takes ``ax``: one, or as many as there are ``panels``."""
    panels: int | None = None


class Picture(NamedTuple):
    title: str
    caption: str
    source: str


@contextlib.contextmanager
def _drawn(plot: Plot, size: tuple[float, float]) -> Iterator[Figure]:
    """In a style of our own: the user's is for their plots, and a dark one would hide the data."""
    with (
        alone(),
        style.context("default"),
        mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "mixzoo"}),
        ignoring(message="Glyph .* missing|Tight layout not applied"),
    ):
        rows, across = grid_shape(plot.panels or 1, 2)
        figure = Figure((size[0], max(0.8 * PANEL[1] * rows, size[1])))
        axes = [figure.add_subplot(rows, across, i + 1) for i in range(plot.panels or 1)]
        plot.draw(ax=axes if plot.panels else axes[0])
        figure.set_figheight(height := figure.get_figheight() + legends.height_of(axes[-1]))
        # Near their final size, the axes choose the ticks that they will keep.
        below = legends.height_of(axes[-1]) + _AXIS_LABELS
        figure.subplots_adjust(top=0.98, bottom=below / height)
        # Laid out once: an engine that stays with the figure would have it drawn twice.
        TightLayoutEngine(pad=0.6, h_pad=1.0, w_pad=1.0).execute(figure)
        yield figure


def _svg(figure: Figure) -> bytes:
    """Its text is left to the viewer, which has more fonts."""
    figure.savefig(buffer := io.BytesIO(), format="svg", metadata={"Date": None, "Creator": None})
    return buffer.getvalue().translate(None, bytes(set(range(32)) - set(b"\t\n\r")))


def picture(plot: Plot) -> Picture:
    """An SVG in an img runs no script."""
    with _drawn(plot, _ON_THE_PAGE) as figure:
        source = "data:image/svg+xml;base64," + base64.b64encode(_svg(figure)).decode()
    return Picture(plot.title, plot.caption, source)


def write_figures(folder: Path, plots: Sequence[Plot]) -> None:
    """Each as NAME.png and NAME.svg."""
    folder.mkdir(parents=True, exist_ok=True)
    for plot in counted("figure", plots):
        with _drawn(plot, _ON_A_SLIDE) as figure:
            figure.savefig(buffer := io.BytesIO(), format="png", dpi=_DOTS_PER_INCH)
            write_whole(folder / f"{plot.name}.png", buffer.getbuffer())
            write_whole(folder / f"{plot.name}.svg", _svg(figure))
