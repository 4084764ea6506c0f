"""The error and the temperature field of a scenario that is still being typed."""

import contextlib
import io
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.transforms import IdentityTransform
from PIL import Image

import twin
from twin._base.types import Json
from twin._reports.figures.style import HEAT_MAP
from twin._reports.figures.view import View
from twin._reports.keyed import keyed
from twin._reports.page import cell
from twin._reports.prose import in_units, in_words, ordered
from twin._reports.writers.folder import view_of
from twin._results.simulation import Simulated
from twin._units import kinds
from twin._units.display import show
from twin._web.templating import render

_BANDS, _WIDE, _TALL = 16, 1100, 340
_PALETTE = colormaps[HEAT_MAP](np.linspace(0, 1, _BANDS), bytes=True)[:, :3]


def _picture(view: View) -> bytes:
    """The whole rig in bands of temperature. Painting the triangles directly is ten times as quick as a figure."""
    plane, is_mirrored = view.plane, "mirror" in view.model.conditions
    doubled = np.array([is_mirrored or not view.is_pipe, view.is_pipe])
    low = np.where(doubled, 0.0, plane.points.min(axis=0))
    reach = plane.points.max(axis=0) - low
    size = np.maximum(np.rint(reach * min(np.array([_WIDE, _TALL]) / (reach * (1 + doubled)))), 2).astype(int)
    share = (plane.temperature - plane.temperature.min()) / max(np.ptp(plane.temperature), 1e-9)
    colours = np.column_stack([share, share, share, np.ones_like(share)])
    canvas = RendererAgg(*size, 72)  # type: ignore[no-untyped-call, call-arg]
    corners = ((plane.points - low) / reach * size)[plane.triangles]
    canvas.draw_gouraud_triangles(canvas.new_gc(), corners, colours[plane.triangles], IdentityTransform())
    pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
    bands = np.where(pixels[..., 3] > 127, pixels[..., 0] // (256 // _BANDS), _BANDS).astype(np.uint8)
    bands = np.hstack([bands[:, ::-1], bands]) if doubled[0] else bands
    image = Image.fromarray(np.vstack([bands, bands[::-1]]) if doubled[1] else bands)
    image.putpalette([*_PALETTE.ravel().tolist(), 255, 255, 255])
    image.save(stream := io.BytesIO(), "png", compress_level=1)
    return stream.getvalue()


def live(raw: Json, folder: Path, stand_ins: dict[str, str], units: str) -> str:
    with contextlib.chdir(folder):
        outcome = twin.simulate(raw, set=stand_ins, uncertainty=False)._outcome
    result, view = keyed(outcome.result), view_of(outcome)
    assert view and isinstance(result, Simulated)
    ends = (view.plane.temperature.min(), view.plane.temperature.max())
    return render(
        "live.html",
        error=cell(result.error, digits=3),
        picture=_picture(view),
        ends=[show(own, kinds.TEMPERATURE, units, 4) for own in ends],
        bands=[f"#{bytes(own).hex()}" for own in _PALETTE],
        at=in_units(in_words(", ".join(f"{path} {value}" for path, value in stand_ins.items())), units),
        warnings=[in_units(in_words(own), units) for own in ordered(result.warnings)],
    )
