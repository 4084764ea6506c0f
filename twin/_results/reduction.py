"""The results of `fit` and `correct`."""

from collections.abc import Sequence
from typing import Literal

from twin._results.budget import Spread, Uncertainty
from twin._results.calibration import CalibrationUsed
from twin._results.certificate import Laboratory, Weighed
from twin._results.document import CurveForm, Document
from twin._results.fields import Fields
from twin._results.records import Recorded
from twin._results.runs import CorrectedRun, ReducedRun, ZeroBalance


class Value(Fields):
    """A conductivity at a temperature."""

    temperature_K: float
    """The temperature."""
    conductivity_W_mK: float
    """k there."""
    conductivity_uncertainty_W_mK: float | None = None
    """Its standard uncertainty."""


class CurveValue(Value):
    """A point of the C1045 curve."""

    confidence_95_W_mK: float
    """The half-width from the runs' scatter alone, by Student's t."""
    effective_degrees_of_freedom: float | None = None
    """Of the standard uncertainty, by Welch and Satterthwaite. Null where they are unlimited."""
    interval_95_W_mK: float | None = None
    """The half-width of all of it by Student's t, and at least U. Quote this where it is the wider."""
    monte_carlo: Spread | None = None
    """With `--monte-carlo`."""
    uncorrected_conductivity_W_mK: float | None = None
    """`correct`: what the same form gives without the correction."""


class LimitCheck(CurveValue):
    """The curve against a specification limit."""

    maximum_W_mK: float
    """The limit."""
    margin_W_mK: float
    """The limit minus the curve."""
    passes: bool
    """Whether the margin is zero or more."""


class InchPoundCurve(CurveForm):
    """The curve as C680's programs take it."""

    range_degF: Sequence[float]
    """Its range of usefulness."""
    deviation: float
    """The most by which a cubic differs from the curve, as a fraction."""


class FittedCurve(Fields):
    """The C1045 curve, in W/(m K) against kelvin."""

    form: Literal["powers", "exponential", "piecewise"]
    """The form that was fitted."""
    powers: Sequence[float]
    """Of a power series."""
    knots_K: Sequence[float]
    """Where a piecewise curve bends."""
    coefficients: Sequence[float]
    """By power; a and b of exp(a + b T); or k at the ends and knots."""
    covariance: Sequence[Sequence[float]]
    """Of the coefficients, from the runs' scatter."""
    weights: str
    """Of the least squares."""
    range_K: Sequence[float]
    """The range of usefulness (C1045 6.5.4)."""
    standard_error_W_mK: float
    """Of the runs about the curve."""
    degrees_of_freedom: int
    """Runs less coefficients."""
    values: Sequence[CurveValue]
    """At the temperatures asked for, or at round ones."""
    band: Sequence[CurveValue]
    """Across the range, for drawing."""
    limits: Sequence[LimitCheck]
    """Those that were given."""
    inch_pound: InchPoundCurve
    """The same curve for C680's programs."""


class ThicknessSeries(Fields):
    """Resistance against thickness at one temperature, as a straight line by unweighted least squares."""

    mean_temperature_K: float
    """Of its runs, which lie within 1 K."""
    runs: Sequence[str]
    """Their labels."""
    thicknesses_m: Sequence[float]
    """Of each."""
    resistances_m2K_W: Sequence[float]
    """Of each, as corrected."""
    conductivity_W_mK: float
    """The reciprocal of the slope: free of contact resistance, and that of a very thick specimen."""
    conductivity_uncertainty_W_mK: float | None
    """Its standard uncertainty."""
    intercept_m2K_W: float
    """The resistance at no thickness."""
    intercept_uncertainty_m2K_W: float | None
    """Its standard uncertainty."""
    effective_degrees_of_freedom: float | None
    """Of the conductivity's uncertainty. Null where they are unlimited."""
    largest_deviation: float
    """Of a run from the line, as a fraction."""
    distinct_thicknesses: int
    """Two cannot show whether the line is straight."""


class Reduced(Document, Recorded):
    """`fit`"""

    command: str = "fit"
    runs: Sequence[ReducedRun]
    """In the file's order."""
    fit: FittedCurve | None
    """Null if the runs support none."""
    no_fit_reason: str | None = None
    """Why they do not."""
    thickness_series: Sequence[ThicknessSeries] = ()
    """For each temperature that was tested at several thicknesses."""


class Corrected(Reduced):
    """`correct`"""

    command: str = "correct"
    runs: Sequence[CorrectedRun]
    """In the file's order."""
    calibration: CalibrationUsed | None = None
    """The file that was used."""
    zero_balance: Sequence[ZeroBalance] | None = None
    """For guarded rigs."""
    uncertainty: Uncertainty | None = None
    """Unless `--no-uncertainty`."""
    shown_run: str | None = None
    """That of the widest span, whose field the figures show."""
    laboratory: Laboratory | None = None
    """Where the scenario names its file."""
    weighed: Weighed | None = None
    """Where a mass is stated."""
    departures: Sequence[str] = ()
    """The limits of the method that the rig or its instruments break, as they are stated."""
