"""What a certificate says. It goes to a customer, so it names no key, flag or file."""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from twin._base.text import as_named
from twin._reports.keyed import keyed
from twin._reports.page import Cell, Number, Sentence, Table, span
from twin._reports.pages import items
from twin._reports.pages.certified_findings import findings
from twin._reports.pages.certified_results import coverage, curve_tables, run_tables
from twin._reports.pages.equations import fit_equations
from twin._reports.pages.shared import duct_notes
from twin._results.certificate import Laboratory, Signer
from twin._results.fields import changed
from twin._results.reduction import Corrected, CurveValue
from twin._results.runs import CorrectedRun
from twin._units import kinds
from twin._units.parse import parse_quantity

_RIGS = {
    "calculated-end": ("Calculated-end pipe tester", "the heat lost through the end caps"),
    "calibrated-end": ("Calibrated-end pipe tester", "the heat lost through the end caps"),
    "guarded-end": ("Guarded-end pipe tester", "the heat that flows along the pipe, past the guard gaps"),
    "heat-flow-meter": ("Heat flow meter", "the heat gained or lost at the specimen's edges"),
    "guarded-hot-plate": ("Guarded hot plate", "the heat that strays at the specimen's edges and across the guard gap"),
}
_OTHER = ("Apparatus described by its own model", "the heat that does not flow straight through the specimen")
_HINTS = {
    "density": ", or mass and weighed_size",
    "calibration": ", with its date and materials",
    "orientation": ", with the direction of the heat flow and whether the edges were sealed or open",
}
_SIGNERS = (Signer(role="Tested by", name=""), Signer(role="Approved by", name=""))


class Lack(NamedTuple):
    what: str
    remedy: str  # for the laboratory alone
    path: str = "uncertainty"  # of the input that would supply it


class Fact(NamedTuple):
    name: str
    content: Sentence | None
    key: str = ""  # of [report], if the method requires it


@dataclass(frozen=True)
class Certificate:
    heading: str
    subject: str
    laboratory: Laboratory
    number: str
    facts: list[Fact]
    tables: list[Table]
    later_tables: list[Table]
    curve: list[Sentence]
    uncertainty: str
    correction: Sentence
    compliance: str
    exceptions: list[str]
    remarks: list[str]
    made_by: str
    lacks: list[Lack]

    @property
    def footer(self) -> str:
        return " · ".join(filter(None, ("DRAFT" * bool(self.lacks), self.laboratory.name[:60], self.number[:40])))


def _method(result: Corrected) -> str | None:
    return "ASTM C335-03a" if result.runs[0].pipe_temperature_K else "ASTM C518-17" if items.by_meter(result) else None


def _laboratory(result: Corrected) -> Laboratory:
    """A stored result may have been edited, so its logo must still be base 64 and no more."""
    own = result.laboratory
    if own is None:
        name = str(items.details(result).get("laboratory", ""))
        own = Laboratory(name=name, address="", contact="", accreditation="", logo_png=None, signatories=())
    logo = own.logo_png if re.fullmatch(r"[A-Za-z0-9+/=]+", own.logo_png or "") else None
    return changed(own, logo_png=logo, signatories=list(own.signatories) or _SIGNERS)


def _apparatus(result: Corrected) -> Sentence:
    rig, instrument = result.provenance.scenario["apparatus"], result.instrument
    named = items.stated(result, "apparatus") or []
    if not named and instrument and instrument.instrument and instrument.calibration:  # and so not a logger
        named = [instrument.instrument + f", serial number {instrument.serial_number}" * bool(instrument.serial_number)]
    kind = _RIGS.get(result.rig or "", _OTHER)[0]
    kind += f", with transducers at: {', '.join(rig['transducers'])}" if "transducers" in rig else ""
    sizes = items.dimensions(result, of_specimen=False)
    return [*named, ". " * bool(named), kind, "; " * bool(sizes), *sizes]


def _layers(result: Corrected) -> Sentence:
    """All that lay on or round the specimen."""
    scenario, parts = result.provenance.scenario, list[Cell]()
    tables = {**scenario.get("specimen", {}), "contact_layer": scenario["apparatus"].get("contact_layer")}
    for key, own in tables.items():
        if isinstance(own, dict) and {"material", "width"} & set(own):
            parts += ["; " * bool(parts), key.replace("_", " "), f" of {own.get('material', 'air')}"]
            if size := own.get("thickness", own.get("width")):
                parts += [", ", Number(parse_quantity(size, kinds.LENGTH), kinds.LENGTH, digits=3)]
    return parts


def _surroundings(result: Corrected) -> Sentence:
    conditions = result.provenance.scenario.get("conditions", {})
    if "sheath" in conditions:
        return ["A sheath held the outer surface at its temperature."]
    wind = parse_quantity(conditions.get("surface", {}).get("wind", "0 m/s"), kinds.SPEED)
    return ["Forced flow at ", Number(wind, kinds.SPEED, digits=2)] if wind else []


def _facts(result: Corrected) -> Iterator[Fact]:
    method, told, is_short = _method(result) or "", items.from_records(result), items.is_abridged(result)
    told.pop("duration", None)  # that is of the whole set point
    by_pipe, by_meter = "C335" in method, "C518" in method and not is_short
    used, lie = result.calibration, told.pop("orientation", [])  # an export does not say how the edges were
    if not (used and used.date and used.is_dated and (used.standard or by_pipe)):  # nor when it was calibrated
        told.pop("calibration", None)

    def fact(name: str, key: str, required: bool, other: Sentence | None = None) -> Fact:
        return Fact(name, items.stated(result, key) or other or told.get(key), key * required)

    yield fact("Customer", "customer", True)
    date = fact("Date of test", "date", True)
    yield date if re.search(r"\d", str(date.content)) else date._replace(content=None)
    yield fact("Material", "material", True)
    yield fact("Specimen", "specimen", not is_short)
    yield Fact("Specimen's size", items.dimensions(result, of_rig=False) if by_pipe else None)
    yield Fact(
        "Thickness as received",
        items.stated(result, "thickness_received", kinds.LENGTH),
        "thickness_received" * by_meter,
    )
    yield Fact("Density as tested", items.density(result), "density" * ("C518" in method))
    yield Fact("Change of mass", items.mass_change(result))
    yield fact("Conditioning", "conditioning", False)
    yield fact("Preparation", "preparation", False)
    yield fact("Mounting", "mounting", by_pipe)
    yield Fact("Layers", _layers(result))
    yield Fact("Apparatus", _apparatus(result))
    yield fact("Orientation" + " and edges" * (not by_pipe), "orientation", by_meter, ["Horizontal"] * by_pipe)
    yield Fact("As recorded", lie)
    yield fact("Calibration", "calibration", by_meter or result.rig == "calibrated-end")
    yield fact("Certification", "certification", False)
    yield fact("Ambient gas", "ambient_gas", by_pipe)
    yield Fact("Surroundings", _surroundings(result))
    yield fact("Duration", "duration", by_meter, ["See the test conditions"] * all(run.span_s for run in result.runs))
    yield Fact("Order of the runs", [items.order_of(result)] if by_pipe and result.runs[1:] else None)
    yield fact("Operator", "operator", False)


def _lacks(result: Corrected, facts: Sequence[Fact], laboratory: Laboratory) -> Iterator[Lack]:
    if not laboratory.name.strip():
        yield Lack(
            "The laboratory's name",
            'name its file, as laboratory = "laboratory.toml", or give report.laboratory.',
            "laboratory",
        )
    for own in (Fact("Report number", items.stated(result, "number"), "number"), *facts):
        if own.key and not own.content:
            yield Lack(own.name, f"give report.{own.key}{_HINTS.get(own.key, '')}.", f"report.{own.key}")
    rest = str(result.provenance.scenario.get("uncertainty", {}).get("rest", ""))
    is_partial = any(own.startswith("[uncertainty] leaves out") for own in result.warnings)
    if not result.uncertainty or not all(run.conductivity_uncertainty_W_mK for run in result.runs):
        yield Lack("An uncertainty", "state it in [uncertainty], and leave out --no-uncertainty.")
    elif (result.uncertainty.defaults or result.uncertainty.assumed or is_partial) and as_named(rest) != "defaults":
        yield Lack(
            "The laboratory's own uncertainties",
            'state them in [uncertainty], or accept the defaults there with rest = "defaults".',
        )


def _correction(result: Corrected) -> Sentence:
    changes = sorted(run.corrected_power_W / run.measured_power_W - 1 for run in result.runs)
    verb = "lowered" if changes[-1] < 0 else "raised" if changes[0] > 0 else "changed"
    changes = changes if verb == "changed" else sorted(map(abs, changes))
    ends = (Number(own, kinds.FRACTION, floor=1e-5, digits=2) for own in (changes[0], changes[-1]))
    how = "from a finite-element model of the apparatus and the specimen under each run's conditions"
    how = "from the end caps' calibration" if result.numerical_error is None else how
    return [
        f"The measured heat flow was corrected for {_RIGS.get(result.rig or '', _OTHER)[1]}. The correction was found"
        f" {how}.",
        f" It {verb} the measured flow by ",
        *(span(*ends) if max(map(abs, changes)) >= 1e-4 else ["less than 0.01 %"]),
        ". All the results include it.",
        *(" " + own for own in duct_notes(result)),
    ]


def _curve(result: Corrected) -> Iterator[Sentence]:
    if fit := result.fit:
        low, high = (Number(own, kinds.TEMPERATURE, expanded=1.1) for own in fit.range_K)
        weights = "unweighted" if fit.weights == "none" else "weighted"
        method: list[Cell] = [
            f"The curve was fitted by the conductivity integral method, with {weights} least squares."
        ]
        error = Number(fit.standard_error_W_mK, kinds.CONDUCTIVITY, digits=2)
        yield [*method, " It holds from ", low, " to ", high, ", and its standard error is ", error, "."]
        yield from ([own] for own in fit_equations(fit))


def _uncertainty(result: Corrected) -> str:
    if not result.uncertainty:
        return "No uncertainty was evaluated."
    points: list[CorrectedRun | CurveValue] = [
        *result.runs,
        *((*result.fit.values, *result.fit.limits) if result.fit else ()),
    ]
    factor = "the factor k that is shown, or else 2," if any(coverage(own)[1] > 2 for own in points) else "k = 2,"
    assumed = " It rests in part on assumed tolerances." * bool(
        result.uncertainty.defaults or result.uncertainty.assumed
    )
    return (
        f"U is the expanded uncertainty of the conductivity: its standard uncertainty times {factor} for a coverage of"
        f" about 95 %.{assumed} The results apply only to the specimen that was tested."
    )


def _made_by(result: Corrected) -> str:
    made = result.provenance
    read = [(run.run, f"{run.mean_temperature_K:.3f} {run.measured_power_W:.6g}") for run in result.runs]
    inputs = json.dumps([sorted(own.sha256 for own in made.inputs), made.scenario, read], sort_keys=True, default=str)
    digest = hashlib.sha256(inputs.encode()).hexdigest()[:32]
    return f"Computed by insulation-twin {made.versions.get('insulation-twin', '')}. Digest of the inputs: {digest}."


def certificate_of(result: Corrected) -> Certificate:
    result = keyed(result)
    method, is_short, laboratory = _method(result), items.is_abridged(result), _laboratory(result)
    facts, (exceptions, remarks) = list(_facts(result)), findings(result)
    compliance = f"The test met the requirements of {method}" + (", with these exceptions:" if exceptions else ".")
    if not method:
        compliance = (
            "No compliance with a test method is claimed; ASTM C177 was not applied."
            + " It is noted that:" * bool(exceptions)
        )
    rule = as_named(str(items.details(result).get("decision_rule", "simple")))
    return Certificate(
        heading="Abridged ASTM C518 Test Report" if is_short else "Test certificate",
        subject="Steady-state thermal transmission properties" + f" by {method}" * bool(method),
        laboratory=laboratory,
        number=str(items.details(result).get("number", "")),
        facts=[own for own in facts if own.content or own.key],
        tables=run_tables(result),
        later_tables=list(curve_tables(result, rule)),
        curve=list(_curve(result)),
        uncertainty=_uncertainty(result),
        correction=_correction(result),
        compliance=compliance,
        exceptions=exceptions,
        remarks=remarks,
        made_by=_made_by(result),
        lacks=list(_lacks(result, facts, laboratory)),
    )
