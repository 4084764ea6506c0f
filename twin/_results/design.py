"""The results of `thickness` and `size`."""

from collections.abc import Mapping, Sequence
from typing import Literal

from twin._results.document import Document
from twin._results.fields import Fields


class EdgeErrors(Fields):
    """The error at one thickness."""

    thickness_m: float
    """Of the specimen."""
    error_low_ambient: float
    """At the low end of the ambient band."""
    error_high_ambient: float
    """At the high end."""


class ThicknessLimit(Fields):
    """The thickness at which the error rises through the tolerance."""

    max_thickness_m: float | None
    """Null if there is none in the range searched."""
    note: str | None
    """Why there is none, or that there is a least thickness too."""


class LimitAfterCalibration(ThicknessLimit):
    """The limit once a calibration has absorbed the standard's error."""

    thickness_m: float
    """Of the standard."""
    standard: str
    """As it was given."""
    absorbed_error: float
    """The standard's own edge error."""
    curve: Sequence[EdgeErrors]
    """The error that is left."""


class TabulatedLimit(ThicknessLimit):
    """The limit for another specimen or tolerance."""

    conductivity_W_mK: float
    """The specimen's."""
    tolerance: float
    """On the error."""


class Thickest(Document, ThicknessLimit):
    """`thickness`"""

    command: str = "thickness"
    tolerance: float
    """On the error."""
    max_spacing_m: float | None
    """The distance between the plates at the limit."""
    error: float
    """At the limit, or at the end of the search."""
    worse_end: Literal["low", "high"]
    """Of the ambient band."""
    ambient_tolerance_K: float
    """The half-width of that band."""
    searched_m: Sequence[float]
    """The range of thickness."""
    curve: Sequence[EdgeErrors]
    """Along that range."""
    least_panel_size_m: float | None = None
    """With a wrapper or facers: the least size of the stated thickness that can be tested; of a rectangle, its shorter
    side. In a mask it must fit the plates, and without one the plates are as large as it. Null if none can."""
    calibrated: LimitAfterCalibration | None = None
    """With `--calibrated-at`."""
    table: Sequence[TabulatedLimit] = ()
    """With `--conductivities` or `--tolerances`."""


class SizePoint(Fields):
    """A point along the range."""

    value: float
    """Of the input."""
    output: float
    """There."""


class Passing(Fields):
    """Where in the range the output is within the tolerance."""

    crossings: Sequence[float] = ()
    """Every value at which the output reaches the tolerance, ascending."""
    passing: Sequence[Sequence[float]] = ()
    """The two ends of each interval that passes."""


class OverEnvelope(Passing):
    """The answer that holds over the whole envelope, with the ambient band and the guards' accuracy."""

    worst_points: Sequence[Mapping[str, float]]
    """For each crossing, by path, the point of the envelope that sets it."""
    input_units: Mapping[str, str]
    """By path, the SI unit of each input of the envelope."""
    curve: Sequence[SizePoint]
    """Along the range, the greatest output among the worst points that were found."""
    is_only_answer: bool
    """Whether the scenario leaves some input to its envelope, so that the result's other keys hold this answer too."""


class Sized(Passing, Document):
    """`size`"""

    command: str = "size"
    path: str
    """The input that was varied."""
    value: float | None
    """At which the output first reaches the tolerance."""
    unit: str
    """Of that value."""
    output: str
    """The key that was judged."""
    tolerance: float
    """In the output's unit."""
    within_tolerance: Literal["below", "above"] | None
    """The side of `value` that passes."""
    note: str | None
    """Why there is no value."""
    curve: Sequence[SizePoint]
    """Along the range."""
    over_envelope: OverEnvelope | None = None
    """Where the scenario has an `[envelope]`."""
