"""Drawing named series, so that a name stays text and keeps its colour in every figure."""

import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

# They differ in lightness too, and each has a marker, for print and for colour-blind readers.
COLOURS = (
    *("#0b5cad", "#e08a1e", "#1f8a58", "#c8371e", "#7a4fb3"),
    *("#3fb1d4", "#8c5a2b", "#d65fa8", "#5c636a", "#a3a81c"),
)
_MARKERS, _DASHES = "os^Dv<P>Xhp", ("-", "--", ":", "-.")
_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "antenna-synth",
    "pdf.fonttype": 42,  # publishers refuse Type 3
}


@contextmanager
def plain_text() -> Iterator[None]:
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def line_style(index: int) -> dict[str, Any]:
    colour, dashes = COLOURS[index % len(COLOURS)], _DASHES[index // len(COLOURS) % len(_DASHES)]
    return {"color": colour, "linestyle": dashes}


def point_style(index: int) -> dict[str, Any]:
    return line_style(index) | {"marker": _MARKERS[index % len(_MARKERS)], "markersize": 4}


def wrapped(text: str, width: int = 52) -> str:
    return "\n".join(textwrap.wrap(text, width, max_lines=2, placeholder="…"))


def legend(figure: Figure, names: Sequence[str], styles: Sequence[dict[str, Any]]) -> None:
    """Below the axes. The figure grows to hold it."""
    labels = [wrapped(name, 44) for name in names]
    widest = max(min(len(label), 44) for label in labels)
    columns = max(1, min(len(labels), int(figure.get_figwidth() / (0.7 + 0.075 * widest))))
    columns = -(-len(labels) // -(-len(labels) // columns))  # even rows
    lines = -(-len(labels) // columns) * (1 + any("\n" in label for label in labels))
    figure.set_figheight(figure.get_figheight() + 0.22 * lines)
    handles = [Line2D([], [], **style) for style in styles]
    drawn = figure.legend(
        handles, ["x"] * len(labels), loc="outside lower center", ncols=columns, frameon=False
    )
    for text, label in zip(drawn.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)  # given at once, "_name" would be left out
