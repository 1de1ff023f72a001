"""The style and rendering that every plot shares. No plot holds a user's text."""

import io
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

INK, LIMIT, DATA, SECOND, SHADE = "#17232e", "#b3261e", "#1a5a96", "#7a5ea8", "#dcebe1"
SIZE_INCHES, DOTS_PER_INCH = (6.4, 3.2), 150
_STYLE = {
    "font.size": 9,
    "axes.edgecolor": "#8794a1",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e4e8ec",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "text.parse_math": False,
    "axes.formatter.use_mathtext": False,
}
_drawing = threading.Lock()  # matplotlib's settings are global


@dataclass(frozen=True)
class Plot:
    name: str
    title: str
    columns: tuple[str, ...]
    rows: list[tuple[str, ...]]
    draw: Callable[[Any], None]


def render_plot(plot: Plot) -> bytes:
    import matplotlib  # slow to load, and most processes never draw
    from matplotlib.figure import Figure

    with _drawing, matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(SIZE_INCHES, DOTS_PER_INCH, layout="constrained")
        axes = figure.add_subplot()
        plot.draw(axes)
        figure.legend(loc="outside upper left", ncols=4)
        image = io.BytesIO()
        figure.savefig(image, format="png")
    return image.getvalue()
