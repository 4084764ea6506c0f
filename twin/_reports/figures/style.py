"""The look that all figures share."""

import struct
import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from twin._base.text import printable
from twin._base.types import Floats
from twin._units.display import unit_label
from twin._units.kinds import Kind
from twin._units.parse import parse_unit

# Okabe and Ito's palette, which stays distinct with the common forms of colour blindness.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#f0e442")
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = _COLOURS
GREY = "#555555"
HEAT_MAP = "cividis"
WIDTH, _DPI = 7.2, 170
_STYLE: Any = {
    "font.size": 9,
    "axes.prop_cycle": f"cycler(color={list(_COLOURS)})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "axes.titlesize": 9,
    "axes.formatter.useoffset": False,
    "text.parse_math": False,
    "text.usetex": False,  # a user's dollar sign is a dollar sign
}


def _png(image: Image.Image) -> bytes:
    """Pillow would try every filter on every row, which takes three times as long and gains little on a chart."""
    rows = np.frombuffer(image.convert("RGB").tobytes(), np.uint8).reshape(image.height, -1)
    chunks = (
        b"IHDR" + struct.pack(">2I5B", *image.size, 8, 2, 0, 0, 0),
        b"pHYs" + struct.pack(">2IB", *[round(_DPI / 0.0254)] * 2, 1),
        b"IDAT" + zlib.compress(np.pad(rows, ((0, 0), (1, 0))).data, 2),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        (len(own) - 4).to_bytes(4) + own + zlib.crc32(own).to_bytes(4) for own in chunks
    )


class Picture(Figure):
    def _repr_png_(self) -> bytes:
        with rc_context(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            # savefig would draw everything twice.
            canvas: Any = FigureCanvasAgg(self)
            before = self.dpi
            self.set_dpi(_DPI)
            canvas.draw()
            image = _png(Image.fromarray(np.asarray(canvas.buffer_rgba())))
            self.set_dpi(before)
        return image


@dataclass(frozen=True)
class Units:
    system: str

    def __call__(self, values: Any, kind: Kind) -> Floats:
        label, array = unit_label(kind, self.system), np.array(values, dtype=float)
        return parse_unit(label, kind).from_si(array) if label else array

    def label(self, name: str, kind: Kind) -> str:
        unit = unit_label(kind, self.system)
        return label(name) + (f", {unit}" if unit else "")


@dataclass(frozen=True)
class Drawing:
    name: str
    caption: str
    draw: Callable[[Picture, Units], None]
    height: float = 3.2

    def figure(self, system: str) -> Picture:
        with rc_context(_STYLE):
            picture = Picture(figsize=(WIDTH, self.height), layout="constrained")
            self.draw(picture, Units(system))
        return picture


def label(text: str) -> str:
    """A user's text in a figure. Matplotlib hides a legend entry that begins with an underscore."""
    text = printable(text)
    return " " * text.startswith("_") + (text if len(text) <= 70 else text[:67] + "...")


def legend_beside(axes: Any) -> None:
    """Outside the axes, where it hides no data."""
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0)
