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
    """At which the limit applies."""
    maximum: Annotated[float, CONDUCTIVITY] = ABSENT
    """The greatest conductivity allowed."""


class FitOptions(Table):
    usual = ("report_at", "limits")
    form: Literal["powers", "exponential", "piecewise"] | None = None
    """Of the curve. Default: a power series."""
    powers: tuple[Number, ...] = ()
    """Of kelvin. Default: 0, 1 and 3, or fewer if the runs are few."""
    knots: tuple[Temperature, ...] = ()
    """The temperatures at which a piecewise curve bends."""
    weights: Literal["none", "relative", "uncertainty"] = "none"
    """Of the least squares."""
    report_at: tuple[Temperature, ...] = ()
    """The temperatures at which the curve's value is given."""
    limits: tuple[Limit, ...] = ()
    """A specification's limits."""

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

    usual = ("limit",)
    standard: Any = None
    """A standard uncertainty."""
    limit: Any = None
    """A rectangular limit, as a data sheet gives it, like 0.2 % + 10 mW."""
    expanded: Any = None
    """An expanded uncertainty, as a certificate gives it."""
    k: Ratio = 2.0
    """The coverage factor of the expanded uncertainty."""
    scatter: Any = None
    """The standard deviation from run to run."""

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
    usual = ("name",)
    role: Note = ""
    """What the signature stands for, like Approved by."""
    name: Note = ""
    """Leave it empty to have it written in."""


class LaboratoryFile(Table):
    """What all of a laboratory's certificates share."""

    required = ("name",)
    usual = ("address", "contact", "accreditation", "logo", "signatories")
    format: Any = 1
    name: Note = ""
    """As it heads the certificate."""
    address: Note = ""
    """Where it is."""
    contact: Note = ""
    """How to reach it."""
    accreditation: Note = ""
    """Its statement."""
    logo: Text = ""
    """A PNG or JPEG picture."""
    signatories: tuple[Signatory, ...] = ()
    """The lines on which to sign. Default: Tested by, and Approved by."""


class ReportDetails(Table):
    usual = ("number", "customer", "date", "material", "specimen", "exceptions")
    form: Literal["full", "abridged"] = "full"
    """Abridged is the short report of C518 9.2."""
    number: Note = ""
    """The report's number."""
    laboratory: Note = ""
    """Its name alone, where there is no laboratory file."""
    customer: Note = ""
    """For whom the test was made."""
    operator: Note = ""
    """Who made it."""
    date: Note = ""
    """Of the test. Default: the record's own."""
    material: Note = ""
    """Its name and any other identification."""
    specimen: Note = ""
    """Its description and history."""
    mounting: Note = ""
    """How the specimen was fitted and secured."""
    conditioning: Note = ""
    """How it was dried or conditioned."""
    density: Density = ABSENT
    """As tested; or give the mass and the weighed size."""
    thickness_received: Length = ABSENT
    """As received."""
    mass_change: Note = ""
    """In words; or give the masses."""
    ambient_gas: Note = ""
    """Its kind and motion."""
    orientation: Note = ""
    """Of the rig and the heat flow, and a meter's edge conditions."""
    duration: Note = ""
    """Of the test. Default: the record's own."""
    calibration: Note = ""
    """Its date and materials. Default: the calibration file's."""
    preparation: Note = ""
    """Of a loose fill."""
    certification: Note = ""
    """The standards used, for certification testing (C518 9.3)."""
    exceptions: tuple[Note, ...] = ()
    """Your own departures from the method."""
    apparatus: Note = ""
    """Its make and serial number."""
    decision_rule: Literal["simple", "guarded"] = "simple"
    """Simple compares the result with a limit; guarded compares the result plus U."""
    mass: Mass = ABSENT
    """After conditioning."""
    mass_received: Mass = ABSENT
    """Before conditioning."""
    mass_after: Mass = ABSENT
    """After the test."""
    weighed_size: Size = ABSENT
    """A pipe section's length; or a slab's side, two sides or diameter."""

    def faults(self) -> Iterator[str]:
        for key in ("mass_received", "mass_after", "weighed_size"):
            if given(getattr(self, key)) and not given(self.mass):
                yield f"mass is missing, and {key} needs it. Give the conditioned specimen's mass."
        if given(self.density) and given(self.weighed_size):
            yield "density and weighed_size both give the density. Keep one."
        for key in ("mass_received", "mass_after"):
            if abs(math.log(getattr(self, key) / self.mass)) > math.log(5):
                yield f"{key} is far from mass. Check their units."
