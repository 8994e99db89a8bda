"""Legends stand below the axes, the one place where they cover no data at any size of figure.

Lengths are in points, and are reckoned from the fonts' sizes, since measuring text needs a drawing.
"""

import math
import textwrap
from collections.abc import Sequence

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import PlaceHolderLayoutEngine
from matplotlib.transforms import ScaledTranslation

_PER_INCH, _FONT = 72, "small"
_LETTER, _HANDLE, _ROW, _LINE = 0.56, 3.6, 1.45, 1.25  # in font sizes
_MOST_ROOM = 0.6
"""Of the height of a row of axes."""


def _depth_of_axis(ax: Axes) -> float:
    """How far the ticks' labels and the axis's own reach below the axes."""
    tick = ax.xaxis.majorTicks[0]
    size, slope = float(tick.label1.get_fontsize()), math.radians(tick.label1.get_rotation())
    longest = max((len(x.get_text()) for x in ax.get_xticklabels()), default=0) if slope else 0
    pad = tick.get_tick_padding() + mpl.rcParams["xtick.major.pad"]
    ticks = pad + size * (_LINE + _LETTER * longest * math.sin(slope))
    return ticks + ax.xaxis.labelpad + _LINE * float(ax.xaxis.label.get_fontsize())


def _letters_across(ax: Axes) -> float:
    width = ax.bbox.width * _PER_INCH / ax.figure.dpi
    return width / (_LETTER * FontProperties(size=_FONT).get_size_in_points())


def _rows(ax: Axes, labels: Sequence[str]) -> int:
    across = int(_letters_across(ax) / (max(map(len, labels)) + _HANDLE / _LETTER))
    return math.ceil(len(labels) / max(across, 1))


def height_of(ax: Axes) -> float:
    """Of its legend, in inches."""
    if (legend := ax.get_legend()) is None:
        return 0.0
    rows = _rows(ax, [x.get_text() for x in legend.get_texts()])
    lines = len(legend.get_title().get_text().splitlines())
    return legend.prop.get_size_in_points() * (_ROW * rows + _ROW * lines + 0.5) / _PER_INCH


def _make_room(ax: Axes) -> None:
    """A layout engine does so by itself. Without one, the figure's margins widen if they must."""
    figure, spec = ax.figure, ax.get_subplotspec()
    if spec is None or not isinstance(figure, Figure):
        return
    engine = figure.get_layout_engine()
    if engine and not (isinstance(engine, PlaceHolderLayoutEngine) and engine.adjust_compatible):
        return
    margins, rows = figure.subplotpars, spec.get_gridspec().nrows
    needed = (height_of(ax) + _depth_of_axis(ax) / _PER_INCH) / figure.get_figheight()
    needed = min(needed, _MOST_ROOM * margins.top / rows)
    if spec.is_last_row():
        figure.subplots_adjust(bottom=max(margins.bottom, needed))
    elif (left := margins.top - max(margins.bottom, needed) - (rows - 1) * needed) > 0:
        figure.subplots_adjust(hspace=max(margins.hspace, rows * needed / left))


def place(ax: Axes, lines: Sequence[str] = ()) -> None:
    """Of whatever has a label, under these ``lines`` of text."""
    if not (labels := ax.get_legend_handles_labels()[1]):
        return
    letters = max(int(_letters_across(ax)), 40)
    below = ScaledTranslation(0, -_depth_of_axis(ax) / _PER_INCH, ax.figure.dpi_scale_trans)
    wrapped = (textwrap.fill(line, letters, break_long_words=False) for line in lines)
    legend = ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + below,
        ncols=math.ceil(len(labels) / _rows(ax, labels)),
        title="\n".join(wrapped) or None,
        title_fontsize=_FONT,
        fontsize=_FONT,
        frameon=False,
        borderaxespad=0.2,
        borderpad=0.1,
        labelspacing=0.4,
        columnspacing=1.2,
        handlelength=1.6,
    )
    legend.get_title().set(linespacing=1.4, multialignment="center")
    _make_room(ax)
