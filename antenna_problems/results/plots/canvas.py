"""The look that figures share, and how they are saved."""

import io
from os import PathLike
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from antenna_problems.checks import InputError
from antenna_problems.io.writing import write_atomically

DESIGN, BASELINE, LIMIT, AIM = "#0b5cad", "#b4b9bf", "#c8371e", "#1f8a58"
GREY = "#5c636a"


class _Figure(Figure):
    """A notebook shows a cell's value, and then every open figure: so it closes when shown."""

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        if self.canvas.manager is not None and "inline" in matplotlib.get_backend():
            import matplotlib.pyplot as plt

            plt.close(self)
        return {}

    def _repr_png_(self) -> bytes:
        """IPython knows how to show a figure only once pyplot has made one."""
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def new_figure(width: float, height: float, is_for_screen: bool) -> Figure:
    """A figure for a file stays out of pyplot, so it needs no display and is never left open."""
    if not is_for_screen:
        return _Figure(figsize=(width, height), layout="constrained")
    import matplotlib.pyplot as plt

    return plt.figure(figsize=(width, height), layout="constrained", FigureClass=_Figure)


def halves(figure: Figure, ratio: float) -> list[SubFigure]:
    """An upper part that is `ratio` times as high as the lower one."""
    return np.ravel(figure.subfigures(2, 1, False, height_ratios=[ratio, 1])).tolist()


def label(axes: Axes, x: str, y: str) -> None:
    axes.set_xlabel(x, parse_math=False)
    axes.set_ylabel(y, parse_math=False)
    axes.grid(color="#e6e8eb", linewidth=0.7)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def save(figure: Figure, path: str | PathLike[str] | None) -> Figure:
    """Without a path, the figure is only handed back."""
    if path is None:
        return figure
    kind = Path(path).suffix.removeprefix(".").lower() or "png"
    if kind not in figure.canvas.get_supported_filetypes():
        raise InputError(f"{path}: a figure cannot be saved as .{kind}; use .png, .svg or .pdf")
    picture = io.BytesIO()
    figure.savefig(picture, format=kind, dpi=130)
    write_atomically(path, picture.getvalue())
    return figure
