"""The tables that steer a study rather than describe the rig: [fit], [uncertainty] and [report]."""

import datetime
import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from twin._schema.table import (
    ABSENT,
    CONDUCTIVITY,
    Density,
    Length,
    Measure,
    Number,
    Ratio,
    Size,
    Table,
    Temperature,
    Text,
    given,
)
from twin._units import kinds


class Limit(Table):
    required = ("temperature", "maximum")
    temperature: Temperature = ABSENT
    maximum: Annotated[float, CONDUCTIVITY] = ABSENT


class FitOptions(Table):
    form: Literal["powers", "exponential", "piecewise"] | None = None
    powers: tuple[Number, ...] = ()
    knots: tuple[Temperature, ...] = ()
    weights: Literal["none", "relative", "uncertainty"] = "none"
    report_at: tuple[Temperature, ...] = ()
    limits: tuple[Limit, ...] = ()

    def faults(self) -> Iterator[str]:
        if len(set(self.powers)) < len(self.powers):
            yield "powers holds the same power twice. List each once."
        if any(abs(power) > 12 for power in self.powers):
            yield "powers must lie between -12 and 12."
        if self.powers and (self.knots or self.form not in (None, "powers")):
            yield "powers belongs to the power series alone. Remove it, or remove form and knots."
        if self.knots and self.form not in (None, "piecewise"):
            yield "knots belongs to the piecewise form alone. Remove it, or change form."


class Stated(Table):
    """One input's uncertainty. The amounts stay as typed until the input's own kind is known."""

    standard: Any = None
    limit: Any = None
    expanded: Any = None
    k: Ratio = 2.0
    scatter: Any = None

    @property
    def is_common(self) -> bool:
        return any(given(size) for size in (self.standard, self.limit, self.expanded))

    def faults(self) -> Iterator[str]:
        forms = [form for form in ("standard", "limit", "expanded") if given(getattr(self, form))]
        if len(forms) > 1 or not (forms or given(self.scatter)):
            yield "standard, limit or expanded is needed (one of them), or scatter."
        if self.states("k") and not given(self.expanded):
            yield "k is the coverage factor of expanded, which is missing."


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float | datetime.date) and not isinstance(value, bool) else value


Note = Annotated[Text, BeforeValidator(_as_text)]


Mass = Annotated[float, Measure(kinds.MASS, 1e-7, 1e4)]


class Signatory(Table):
    required = ("role",)
    role: Note = ""
    name: Note = ""


class LaboratoryFile(Table):
    """What all of a laboratory's certificates share."""

    required = ("name",)
    format: Any = 1
    name: Note = ""
    address: Note = ""
    contact: Note = ""
    accreditation: Note = ""
    logo: Text = ""
    signatories: tuple[Signatory, ...] = ()


class ReportDetails(Table):
    form: Literal["full", "abridged"] = "full"
    number: Note = ""
    laboratory: Note = ""
    customer: Note = ""
    operator: Note = ""
    date: Note = ""
    material: Note = ""
    specimen: Note = ""
    mounting: Note = ""
    conditioning: Note = ""
    density: Density = ABSENT
    thickness_received: Length = ABSENT
    mass_change: Note = ""
    ambient_gas: Note = ""
    orientation: Note = ""
    duration: Note = ""
    calibration: Note = ""
    preparation: Note = ""
    certification: Note = ""
    exceptions: tuple[Note, ...] = ()
    apparatus: Note = ""
    decision_rule: Literal["simple", "guarded"] = "simple"
    mass: Mass = ABSENT
    mass_received: Mass = ABSENT
    mass_after: Mass = ABSENT
    weighed_size: Size = ABSENT

    def faults(self) -> Iterator[str]:
        for key in ("mass_received", "mass_after", "weighed_size"):
            if given(getattr(self, key)) and not given(self.mass):
                yield f"mass is missing, and {key} needs it. Give the conditioned specimen's mass."
        if given(self.density) and given(self.weighed_size):
            yield "density and weighed_size both give the density. Keep one."
        for key in ("mass_received", "mass_after"):
            if abs(math.log(getattr(self, key) / self.mass)) > math.log(5):
                yield f"{key} is far from mass. Check their units."
