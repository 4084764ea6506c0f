"""The results of `validate` and `design`."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from twin._results.document import Document
from twin._results.fields import Fields


class Cure(Fields):
    """One change that makes a clause pass."""

    text: str
    """In words."""
    set: Mapping[str, Any]
    """As overrides for `--set`."""


class MapAxis(Fields):
    """An input of the envelope."""

    path: str
    """Its key."""
    values: Sequence[float]
    """At which the margin is given."""


class MarginMap(Fields):
    """The margin over the two inputs that matter most, on the search's mesh. Any others are at their worst."""

    inputs: Sequence[MapAxis]
    """One, if the envelope has no more."""
    margins: Sequence[Sequence[float]]
    """A row along the first input, for each value of the second."""


class Cause(Fields):
    """A part of the total error."""

    cause: str
    """In words; for an uncertainty, the input."""
    error: float
    """Signed parts add up, and those of an uncertainty add in squares."""


class TotalError(Fields):
    """What is left wrong in a result, at the worst point of the envelope and the bands."""

    kind: Literal["reading", "uncertainty", "bias"]
    """The error as read; for calculated ends, the correction's expanded uncertainty; for calibrated ends, the bias."""
    error: float
    """As a fraction of the true heat flow."""
    point: Mapping[str, float]
    """By path, the inputs of the envelope there."""
    bands: Mapping[str, float]
    """By path, the ambient and the guards there."""
    causes: Sequence[Cause]
    """The largest first."""


class ClauseCheck(Fields):
    """One requirement, at the worst point of the envelope."""

    clause: str
    """Its standard and number."""
    requirement: str
    """In words."""
    status: Literal["pass", "fail", "not assessed"]
    """The verdict."""
    advisory: bool
    """Whether a failure only warns."""
    quantity: str
    """The kind of its value."""
    unit: str
    """Of the value, the limit and the margin."""
    value: float | None
    """The design's."""
    sense: str
    """How the value must compare with the limit."""
    limit: float | None
    """The clause's, or the user's tolerance."""
    margin: float | None
    """Positive on the passing side."""
    limit_is_tolerance: bool
    """Whether the clause gives no number of its own."""
    worst_corner: Mapping[str, float] | None
    """By path, the worst point, which may lie inside the envelope; null where the point makes no difference."""
    worst_corner_text: str | None
    """The same in words."""
    worst_bands: Mapping[str, float] | None = None
    """By path, the ambient and the guards there, at the worse ends of their bands."""
    designs_tried: int | None = None
    """In the search for that point."""
    margin_map: MarginMap | None = None
    """Where the point makes a difference."""
    remedies: Sequence[Cure]
    """Each one alone would pass, over the whole envelope."""
    needs: str | None
    """What to state to have it assessed."""
    note: str | None
    """Advice, or why it was not assessed."""


class Judged(Fields):
    """A design against its clauses."""

    standard: str | None
    """Null for a rig judged by the tolerance alone."""
    tolerance: float
    """Serves where a clause gives no number."""
    total_error: TotalError | None = None
    """Null if it cannot be assessed."""
    checks: Sequence[ClauseCheck]
    """Clause by clause."""
    failed_clauses: Sequence[str]
    """Other than advisory ones."""
    not_assessed: int
    """The checks that lack an input."""
    error: float | None
    """The greatest in the envelope, as read, with the ambient and the guards at their set points."""
    shown_corner_text: str | None
    """That point, which the figures show."""
    designs_tried: int | None = None
    """The points of the envelope and the bands that were solved."""
    input_units: Mapping[str, str] | None = None
    """By path, the SI unit of each input that is named."""


class Validated(Judged, Document):
    """`validate`"""

    command: str = "validate"


class Variation(Fields):
    """The best design under other limits."""

    value: float | None
    """Of what is minimised; null if nothing within the bounds passes."""
    design: Mapping[str, float] | None
    """By path."""


class BindingLimit(Variation):
    """A limit that holds the design back, and the best design if it alone were relaxed by a tenth."""

    kind: Literal["tolerance", "clause", "lower bound", "upper bound"]
    """Of limit."""
    name: str
    """The clauses that it acts through, or the path that it bounds."""
    unit: str
    """Of the limit."""
    limit: float
    """As it stands."""
    relaxed_to: float
    """As it was tried."""
    gain: float | None
    """The fall in what is minimised; null unless both designs pass."""


class TradeOff(Variation):
    """The least size at one tolerance."""

    tolerance: float
    """On the error."""


class Designed(Judged, Document):
    """`design`"""

    command: str = "design"
    passes: bool
    """Whether it meets every assessed clause, and the tolerance, over the whole envelope."""
    design: Mapping[str, float]
    """By path, the varied inputs: of the best design, or of the nearest if none passes."""
    bounds: Mapping[str, Sequence[float]]
    """By path, the range that was searched."""
    minimized: str
    """A varied input, or an output."""
    value: float
    """Its value; for an output, its greatest size over the envelope."""
    unit: str
    """Of that value."""
    stopped_by: Sequence[str]
    """The clauses that the design fails."""
    unmoved: Sequence[str]
    """Those of them that no varied input moves. The search, the limits and the trade-off leave them aside."""
    limits: Sequence[BindingLimit]
    """Those that bind."""
    trade_off_of: str | None
    """The minimised input; or, if an output is minimised, the first length that is varied."""
    trade_off: Sequence[TradeOff]
    """Its least value at several tolerances."""
    candidates: int
    """The designs that the search for this one tried."""
