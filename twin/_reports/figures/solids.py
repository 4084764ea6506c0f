"""The field in three dimensions: a VTU file for ParaView, and a cut-away view by PyVista.

VTK can abort its process where there is no OpenGL, so all drawing happens in a child.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from twin._base import system
from twin._base.types import Floats, Ints
from twin._model.model import Samples

_MESHIO = {"triangle": "triangle", "quadrilateral": "quad", "tetrahedron": "tetra", "hexahedron": "hexahedron"}
NO_OPENGL = "The 3-D view is missing, because this machine could not draw with OpenGL. twin doctor names the remedy."


def _padded(values: Floats) -> Floats:
    return np.pad(values, ((0, 0), (0, 3 - values.shape[1])))


def _mesh(samples: Samples) -> Any:
    import meshio

    point_data = {"temperature_K": samples.temperature, "heat_flux_W_m2": _padded(samples.flux)}
    return meshio.Mesh(
        _padded(samples.points), [(_MESHIO[samples.shape], samples.cells)], point_data, {"region": [samples.region]}
    )


def write_vtu(samples: Samples, path: Path) -> None:
    _mesh(samples).write(path, file_format="vtu")


def middle_slice(samples: Samples) -> tuple[Floats, Ints, Floats, Floats, Ints]:
    """The triangles where the plane y = middle cuts a solid, with their temperature, flux and region."""
    import pyvista

    grid = pyvista.from_meshio(_mesh(samples))
    origin = np.array(grid.center) + np.array([0, 1e-7 * grid.length, 0])
    cut = grid.slice("y", origin=origin).triangulate()
    if not cut.n_cells:  # the middle lies between two parts
        cut = grid.slice("y", origin=grid.cell_centers().points[0]).triangulate()
    temperature, flux, region = (np.array(cut[name]) for name in ("temperature_K", "heat_flux_W_m2", "region"))
    return np.array(cut.points), np.array(cut.regular_faces), temperature, flux, region


def _child(arguments: list[str], timeout: float | None) -> bool:
    quiet = None if system.verbose() else subprocess.DEVNULL
    line = [sys.executable, "-P", "-m", __name__, *arguments]
    try:
        return not subprocess.call(line, stdout=quiet, stderr=quiet, stdin=subprocess.DEVNULL, timeout=timeout)
    except subprocess.TimeoutExpired:
        return False


def cutaway(samples: Samples, symmetry: str, mirrored: bool, units: str, interactive: bool = False) -> bytes | None:
    """The view as a PNG, or None if it cannot be drawn. An interactive view returns once its window is closed."""
    if interactive and sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        return None
    with tempfile.TemporaryDirectory() as folder:
        field, picture = Path(folder) / "field.vtu", Path(folder) / "view.png"
        write_vtu(samples, field)
        drawn = _child(
            [str(field), symmetry, "mirrored" * mirrored, units, "" if interactive else str(picture)],
            None if interactive else 120,
        )
        return None if not drawn else picture.read_bytes() if picture.exists() else b"" if interactive else None


def renders() -> bool:
    points, cells = np.array([[0.0, 0], [1, 0], [0, 1]]), np.array([[0, 1, 2]])
    flat = Samples(points, "triangle", cells, np.arange(3.0), np.zeros((3, 2)), np.zeros(1, dtype=np.int64))
    return bool(cutaway(flat, "planar", False, "si"))


def _solid(grid: Any, symmetry: str) -> tuple[Any, tuple[float, ...], tuple[int, ...]]:
    """The cut-away body, the direction from which it is seen, and which way is up."""
    import pyvista

    if symmetry == "rectangular":
        skin, origin = grid.extract_surface(algorithm="dataset_surface"), (0, 0, 0)
        is_eighth = (skin.points[:, 1] <= skin.points[:, 0] + 1e-9).all()
        quarter = skin.merge(skin.reflect((1, -1, 0), point=origin)) if is_eighth else skin
        first, second = (quarter.reflect(normal, point=origin) for normal in ((1, 0, 0), (0, 1, 0)))
        body = pyvista.merge([first, second, first.reflect((0, 1, 0), point=origin)])
        is_lying = np.ptp(body.points[:, 2]) > np.ptp(body.points[:, 0])
        return (body, (1.0, 0.9, 0.6), (1, 0, 0)) if is_lying else (body, (1.0, 0.8, 0.7), (0, 0, 1))
    if symmetry == "none":
        return grid.clip_box(factor=0.5), (1.0, 0.8, 0.7), (0, 0, 1)
    bounds, skin = np.reshape(grid.bounds, (3, 2)), grid.extract_surface(algorithm="dataset_surface")
    if symmetry == "planar":
        return skin.extrude((0, 0, -0.4 * grid.length), capping=True), (1.0, 0.7, 0.9), (0, 1, 0)
    body = skin.extrude_rotate(resolution=54, angle=270, capping=True, rotation_axis=(0, 1, 0))
    return (
        (body, (1.0, 0.6, 0.9), (1, 0, 0))
        if np.ptp(bounds[1]) > 2 * bounds[0, 1]
        else (body, (1.0, 0.7, 0.9), (0, 1, 0))
    )


def _draw(path: str, symmetry: str, mirrored: str, units: str, target: str) -> None:
    import pyvista

    grid = pyvista.read(path)
    whole = (
        grid.merge(grid.reflect((0, 0, 1) if symmetry == "rectangular" else (0, 1, 0), point=(0, 0, 0)))
        if mirrored
        else grid
    )
    body, view, up = _solid(whole.clean(tolerance=1e-9 * grid.length), symmetry)
    celsius = body["temperature_K"] - 273.15
    values, unit = (celsius, "degC") if units == "si" else (celsius * 1.8 + 32, "degF")
    bar = {"title": f"Temperature, {unit}\n", "fmt": "%.4g", "color": "black", "position_x": 0.36, "position_y": 0.02}
    bar |= {"title_font_size": 20, "label_font_size": 18}
    plotter = pyvista.Plotter(off_screen=bool(target), window_size=[1300, 720])
    plotter.add_mesh(body, scalars=values, cmap="cividis", n_colors=20, ambient=0.45, diffuse=0.6, scalar_bar_args=bar)
    plotter.view_vector(view, up)
    sizes = np.ptp(body.points, axis=0)
    plotter.camera.zoom(
        1.3
        if up == (1, 0, 0) and sizes.max() > 3.5 * sizes.min()
        else 1.15
        if symmetry == "rectangular" and up[2]
        else 0.95
    )
    plotter.show(screenshot=target or False)


if __name__ == "__main__":
    _draw(*sys.argv[1:])
