"""The result of `calibrate`."""

from collections.abc import Mapping, Sequence
from typing import Literal

from twin._results.document import Document
from twin._results.fields import Fields
from twin._results.records import Observed, Recorded


class Factor(Fields):
    """A calibration factor."""

    calibration_factor_W_m2_V: float
    """Flux per volt; for a run, of the sum of the outputs."""


class CalibrationRun(Observed):
    """A run of the standard, or of the calibrator pipe."""

    mean_temperature_K: float | None = None
    """Meters: of the plates."""
    thickness_m: float | None = None
    """Meters: of each standard."""
    conductivity_W_mK: float | None = None
    """Meters: the standard's."""
    calibration_factor_W_m2_V: float | None = None
    """Meters: flux per volt of the sum of the outputs."""
    residual: float | None = None
    """Meters: that over the fitted factor, less one."""
    transducers: Mapping[str, Factor] | None = None
    """Meters: by place, where each output was given."""
    pipe_temperature_K: float | None = None
    """End caps: as read."""
    ambient_temperature_K: float | None = None
    """End caps: as read."""
    power_W: float | None = None
    """End caps: as read."""
    residual_W: float | None = None
    """End caps: measured minus fitted."""


class FactorCurve(Fields):
    """A meter's factors against mean temperature and thickness."""

    mean_temperature_range_K: Sequence[float]
    """That was calibrated."""
    thickness_range_m: Sequence[float]
    """That was calibrated."""
    reference_temperature_K: float
    """From which the polynomial's temperature is counted."""
    reference_thickness_m: float
    """From which its thickness is counted."""
    temperature_degree: int
    """Of the polynomial."""
    thickness_degree: int
    """Of the polynomial."""
    coefficients: Mapping[str, Sequence[float]]
    """By place: the constant, the terms in temperature, then in thickness."""


class Drift(Fields):
    """The change between two calibrations under the same conditions (C518 4.5.1)."""

    from_: str
    """The earlier run's label, or "previous"."""
    to: str
    """The later run's."""
    change: float
    """Of the factor that changed most, as a fraction."""
    average_factor_W_m2_V: float
    """Of the two."""
    within_limit: bool
    """Whether the change is 1 % or less."""


class ControlPoint(Fields):
    """One run in the history of a meter's factor (C518 10.3)."""

    date: str | None
    """In ISO form."""
    series: int
    """Runs under the same conditions share a number."""
    mean_temperature_K: float
    """Of the plates."""
    thickness_m: float
    """Of the standard."""
    calibration_factor_W_m2_V: float
    """As it was measured."""
    deviation: float
    """From the mean of its series, as a fraction."""


class CapLoss(Fields):
    """The end caps' loss at one ambient."""

    ambient_K: float
    """That ambient."""
    difference_range_K: Sequence[float]
    """The calibrated range of d, pipe minus ambient."""
    coefficients: Sequence[float]
    """Of d, d² and d³, giving watts."""


class CalibrationUsed(Fields):
    """What a result's calibration says of itself."""

    date: str | None
    """When it was made, in ISO form."""
    is_dated: bool = True
    """Whether `date` is from its own runs, and not from `report.date` or the day on which its file was made."""
    departures: Sequence[str] = ()
    """Its own warnings that cite a clause of the method."""
    check_dates: Sequence[str] = ()
    """Every day on which its history has a run."""
    standard: str | None = None
    """Meters: the standard's material."""
    standard_uncertainty: float | None = None
    """Meters: of that, as a fraction."""


class Calibrated(Document, Recorded):
    """`calibrate`"""

    command: str = "calibrate"
    kind: Literal["transducers", "end-caps"]
    """What was calibrated."""
    runs: Sequence[CalibrationRun]
    """In the file's order."""
    edge_corrected: bool = False
    """Meters: whether the standard's edge error was taken out."""
    fit: FactorCurve | None = None
    """Meters."""
    drift: Sequence[Drift] = ()
    """Meters."""
    history: Sequence[ControlPoint] = ()
    """Meters: the oldest first, with those of `--previous`."""
    averaged: bool = False
    """Meters: whether the saved factors are the average with the previous ones (C518 4.5.1.1)."""
    record: CalibrationUsed | None = None
    """What the saved file says of itself."""
    curves: Sequence[CapLoss] = ()
    """End caps: one for each ambient."""
