"""A solved model as it is drawn."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from twin._base.types import Floats, Ints
from twin._model.corners import corners_of
from twin._model.geometry import Section
from twin._model.lattice import lattice_of
from twin._model.model import Field, Model
from twin._reports.figures import solids
from twin._reports.figures.style import Units
from twin._units.kinds import LENGTH


@dataclass(frozen=True)
class Plane:
    """A two-dimensional cut of the field, as it is drawn: a pipe lies on its side."""

    points: Floats
    triangles: Ints
    temperature: Floats
    flux: Floats
    region: Ints


class View:
    def __init__(self, model: Model, field: Field) -> None:
        self.model, self.field = model, field
        geometry = model.geometry
        self.section = geometry if isinstance(geometry, Section) else None
        self.symmetry = geometry.sweep if isinstance(geometry, Section) else geometry.symmetry
        self.is_pipe = "surface" in model.conditions and self.section is not None
        turned = self.is_pipe or (
            self.symmetry == "axisymmetric"
            and not isinstance(geometry, Section)
            and np.ptp(geometry.points[:, 1]) > 1.5 * np.ptp(geometry.points[:, 0])
        )
        self.order = [1, 0] if turned else [0, 1]
        names = (
            ("From the centre", "From the hot plate")
            if self.section
            else ("x", "y" if self.symmetry == "planar" else "z")
        )
        if self.symmetry == "axisymmetric" and (self.is_pipe or not self.section):
            names = ("Radius", "Along the axis")
        elif self.is_pipe:
            names = ("From the axis", "Along the axis")
        self.names = [names[i] for i in self.order]

    @cached_property
    def samples(self) -> Any:
        return self.field.sample()

    @cached_property
    def plane(self) -> Plane:
        samples = self.samples
        points, cells, region = samples.points, samples.cells, samples.region
        temperature, flux = samples.temperature, samples.flux
        if self.symmetry == "rectangular":
            on = np.abs(points[cells[:, [0, 1, 5, 4]], 1]).max(axis=1) < 1e-12
            cells, region = cells[on][:, [0, 1, 5, 4]], region[on]
        elif self.symmetry == "none":
            points, cells, temperature, flux, region = solids.middle_slice(samples)
        keep = [0, -1] if self.order == [0, 1] else [-1, 0]
        if cells.shape[1] == 4:
            cells, region = np.vstack([cells[:, [0, 1, 2]], cells[:, [0, 2, 3]]]), np.tile(region, 2)
        # Contours and flow lines need the cells joined at their corners.
        used, corners = np.unique(cells, return_inverse=True)
        places = points[used][:, keep]
        _, first, same = np.unique(
            np.rint(places / (1e-10 * np.ptp(places))), axis=0, return_index=True, return_inverse=True
        )
        triangles = same[corners]
        whole = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
        return Plane(
            places[first], triangles[whole], temperature[used][first], flux[used][first][:, keep], region[whole]
        )

    def frame(self, axes: Any, units: Units) -> None:
        axes.set(xlabel=units.label(self.names[0], LENGTH), ylabel=units.label(self.names[1], LENGTH), aspect="equal")

    def detail(self) -> tuple[Floats, Floats] | None:
        """The corners of a window on the cap, the gap or the edge."""
        if not self.section:
            return None
        low, high = self.plane.points.min(axis=0), self.plane.points.max(axis=0)
        cut = lattice_of(self.model)
        sharp = [
            [cut.lines[i][c.vertex[i]] for i in self.order] for c in corners_of(self.model) if c.strength == "sharp"
        ]
        reach = high[1] - low[1]
        centre = min((x for x, _ in sharp if x > 0), default=high[0])
        left = max(low[0], min(centre - reach, high[0] - 1.5 * reach))
        if high[0] - low[0] > 2.5 * reach:
            return np.array([left, low[1]]), np.array([min(high[0], left + 2.2 * reach), high[1]])
        left, right = max(low[0], centre - 0.6 * reach), min(high[0], centre + 0.4 * reach)
        return np.array([left, low[1]]), np.array([right, low[1] + 0.5 * reach])
