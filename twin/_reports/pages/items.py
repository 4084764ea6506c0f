"""The items that each standard asks a report to carry. One that was not supplied shows as missing."""

import re
from collections.abc import Mapping
from typing import Any

from twin._reports import prose
from twin._reports.keyed import keyed
from twin._reports.page import Cell, Number, Sentence, cell
from twin._reports.pages.equations import equation, fit_equations
from twin._reports.pages.heat_loss import is_one_case
from twin._results.document import Document, MaterialUsed
from twin._results.heat_loss import HeatLoss
from twin._results.reduction import Corrected, Reduced
from twin._schema.table import PIPE_DIAMETER
from twin._units import kinds
from twin._units.parse import parse_quantity

type Item = tuple[str, str, Sentence | None]  # clause, what it is, and its content if there is any
_CLAUSE = re.compile(r"\bC(335|518)\b")
_LIE = re.compile(r"(?<!not )\b(?:(horizontal|level)|vertical|upright|inclin|tilt|slop)|not horizontal", re.IGNORECASE)
_SIZES = ("pipe_diameter", "pipe_size", "test_length", "plate_size", "metering_size")
_METERED = ("inner_diameter", "outer_diameter", "length", "thickness")  # of a custom rig's specimen


def details(result: Document) -> Mapping[str, Any]:
    """The scenario's [report] table, as typed."""
    return result.provenance.scenario.get("report") or {}


def stated(result: Document, key: str, kind: kinds.Kind | None = None) -> Sentence | None:
    value = details(result).get(key)
    return (
        None
        if value is None or not str(value).strip()
        else [Number(parse_quantity(value, kind), kind, digits=3) if kind else str(value)]
    )


def density(result: Corrected) -> Sentence | None:
    found = result.weighed and result.weighed.density_kg_m3
    return [Number(found, kinds.DENSITY, digits=3)] if found else stated(result, "density", kinds.DENSITY)


def mass_change(result: Corrected) -> Sentence | None:
    parts, own = list[Cell](), result.weighed
    changes = (
        [(own.conditioning_loss_fraction, -1, "in conditioning"), (own.test_gain_fraction, 1, "in the test")]
        if own
        else []
    )
    for size, sign, when in changes:
        if size is not None:
            amount = Number(abs(size), kinds.FRACTION, floor=1e-5, digits=2)
            change: list[Cell] = [amount, " gained" if sign * size > 0 else " lost"] if size else ["none"]
            parts += ["; " * bool(parts), *change, f" {when}"]
    said = stated(result, "mass_change") or []
    return [*parts, ". " * bool(parts and said), *said] if parts or said else None


def _table(title: str) -> Sentence:
    return [f'See "{title}".']


def dimensions(result: Document, of_rig: bool = True, of_specimen: bool = True) -> Sentence:
    scenario, parts = result.provenance.scenario, list[Cell]()
    sizes = {key: scenario["apparatus"].get(key) for key in _SIZES if of_rig}
    for key in ("thickness", "outer_diameter", "circumference") if of_specimen else ():
        sizes["specimen " * of_rig + key] = scenario.get("specimen", {}).get(key)
    metering = scenario["apparatus"].get("metering", {}) if of_specimen else {}
    sizes |= {"specimen " * of_rig + key: metering[key] for key in _METERED if key in metering}
    for key, value in sizes.items():
        for i, one in enumerate(value if isinstance(value, list) else [value] if value else []):
            lead = (" by " if key.endswith("size") else ", ") if i else "; " * bool(parts) + key.replace("_", " ") + " "
            parts += [lead, Number(PIPE_DIAMETER.read(one), kinds.LENGTH)]
    return parts


def _uncertainty(result: Corrected) -> Sentence | None:
    if not result.uncertainty:
        return None
    assumed = f", with defaults for {', '.join(result.uncertainty.assumed)}" * bool(result.uncertainty.assumed)
    origin = ", from default tolerances and not the laboratory's own" if result.uncertainty.defaults else assumed
    return [f"Expanded (k = 2), beside each conductivity{prose.in_words(origin)}."]


def order_of(result: Corrected) -> str:
    """By their dates where those tell it, and otherwise as the record lists them."""
    is_dated = len({run.date for run in result.runs} - {None}) == len(result.runs)
    means = [run.mean_temperature_K for run in sorted(result.runs, key=lambda run: str(run.date) * is_dated)]
    how = "in no order of temperature"
    if means in (sorted(means), sorted(means, reverse=True)):
        how = "from the lowest temperature up" if means == sorted(means) else "from the highest temperature down"
    return "One run." if len(means) == 1 else f"{'Made' if is_dated else 'Listed'} {how}."


def _c335(result: Corrected) -> list[Item]:
    method = "Finite-element correction of the axial heat flow (10.3, 11.1); see Provenance."
    if result.numerical_error is None:
        method = "End-cap curves by 10.2."
    elif result.zero_balance is not None:
        method = (
            "Imbalance and internal bridges by 9.3 and 11.1.2. The remaining axial flow is corrected by finite"
            " elements, which goes beyond the method; see Provenance."
        )
    return [
        ("12.1.1", "Material", stated(result, "material")),
        ("12.1.1", "Specimen and its condition", stated(result, "specimen")),
        ("12.1.2", "Dimensions", dimensions(result)),
        ("12.1.2", "Density", density(result)),
        ("12.1.3", "Mounting", stated(result, "mounting")),
        ("12.1.4", "Conditioning", stated(result, "conditioning")),
        ("12.1.5-7", "Temperatures", _table("Test conditions")),
        ("12.1.7", "Ambient gas and its motion", stated(result, "ambient_gas")),
        ("12.1.8", "Corrected power", _table("Heat flow")),
        ("12.1.9", "Properties", _table("Thermal properties")),
        ("12.1.10", "Order of the tests", [order_of(result)]),
        ("12.1.11", "Estimate of error", _uncertainty(result)),
        ("12.1.12", "Exceptions", _table("Exceptions to the method")),
        ("12.1.13", "Special calculations", [method]),
    ]


def from_records(result: Corrected) -> dict[str, Sentence]:
    """What the record and the calibration tell, for the items that [report] leaves out."""
    found, instrument, runs = dict[str, Sentence](), result.instrument, result.runs
    if dates := sorted({run.date[:10] for run in runs if run.date}):
        found["date"] = [" to ".join(dict.fromkeys((dates[0], dates[-1])))]
    if all(run.duration_s for run in runs):
        found["duration"] = _table("Where each run comes from")
    if ways := sorted({run.direction for run in runs if run.direction}):
        found["orientation"] = [f"Horizontal plates, with the heat flowing {' and '.join(ways)}."]
    if instrument and instrument.calibration:
        named = ", ".join(filter(None, (instrument.calibration, instrument.calibration_type)))
        found["calibration"] = [f"The instrument's own: {named}. Its date and materials are not in the export."]
    if (used := result.calibration) and used.date and used.is_dated:
        found["calibration"] = [used.date + f", with {used.standard}" * bool(used.standard)]
    return found


def _c518(result: Corrected) -> list[Item]:
    core: list[Item] = [
        ("9.1.1", "Report number", stated(result, "number")),
        ("9.1.2", "Material", stated(result, "material")),
        ("9.1.4", "Thickness as tested", _table("Heat flux")),
        ("9.1.6", "Density", density(result)),
        ("9.1.10", "Mean temperature", _table("Conductivity of each run")),
        ("9.1.16", "Uncertainty", _uncertainty(result)),
    ]
    if is_abridged(result):
        return core
    told = from_records(result)
    rest: list[Item] = [
        ("9.1.3", "Specimen and its history", stated(result, "specimen")),
        ("9.1.4", "Thickness as received", stated(result, "thickness_received", kinds.LENGTH)),
        ("9.1.5", "Conditioning", stated(result, "conditioning")),
        ("9.1.7", "Mass loss and regain (9.1.8), if measured", mass_change(result)),
        ("9.1.9", "Gradient, flux (9.1.11) and conductance (9.1.12)", _table("Thermal properties")),
        ("9.1.13", "Duration", stated(result, "duration") or told.get("duration")),
        ("9.1.14", "Preparation, for loose fill", stated(result, "preparation")),
        ("9.1.15", "Date of test", stated(result, "date") or told.get("date")),
        (
            "9.1.15",
            "Last calibration and its materials (and 9.1.18)",
            stated(result, "calibration") or told.get("calibration"),
        ),
        (
            "9.1.17",
            "Orientation, heat flow direction and edges",
            stated(result, "orientation") or told.get("orientation"),
        ),
        ("9.3", "Standards and accreditation, for certification", stated(result, "certification")),
        ("9.4", "Exceptions", _table("Exceptions to the method")),
    ]
    return sorted(core + rest, key=lambda item: [int(part) for part in item[0].split(".")])


def _c1045(result: Reduced) -> list[Item]:
    if not result.fit:
        return [("8", "Curve", [f"None. {result.no_fit_reason}"])]
    weights = "unweighted" if result.fit.weights == "none" else f"weighted ({result.fit.weights})"
    return [
        ("8", "Material", stated(result, "material")),
        ("8", "Form and coefficients", [fit_equations(result.fit)[0]]),
        ("8", "Method", [f"Thermal conductivity integral (6.4), by {weights} least squares."]),
        ("8", "Range of usefulness", [cell(result.fit.range_K[0]), " to ", cell(result.fit.range_K[1])]),
    ]


def _curve(material: MaterialUsed) -> str:
    form, scale = material.conductivity, material.scale
    if list(form.polynomial or form.coefficients or ()) == [1] and not any(form.powers or ()):
        return f"{material.name}: k = {scale:.7g}. "
    return f"{material.name}: {equation(form)}{f', times {scale:g}' if scale != 1 else ''}. "


def _c680(result: HeatLoss) -> list[Item]:
    scenario = result.provenance.scenario
    system, conditions = scenario["system"], scenario["conditions"]
    curves = [_curve(material) for material in result.provenance.materials]
    humidity = f", relative humidity {conditions['relative_humidity']}" if "relative_humidity" in conditions else ""
    method = "As given" if "wind" not in conditions["surface"] else "By the correlations of 6.7"
    products = ", ".join(layer.material for layer in result.layers) or "None: the surface is bare."
    size = ", ".join(f"{key} {value}" for key, value in system.items() if key != "layers")
    surface = ", ".join(f"{key} {value}" for key, value in conditions["surface"].items())
    return [
        ("8.1.1", "Products", stated(result, "material") or [products]),
        ("8.1.2", "Size and orientation", [size]),
        ("8.1.3", "Temperature of the pipe or surface", [cell(result.temperatures_K[0])]),
        ("8.1.4", "Conductivity, in W/(m·K) with T in K", curves or ["None."]),
        ("8.1.5", "Ambient", [cell(result.ambient_temperature_K), humidity]),
        ("8.1.6", "Surface conductance", [cell(result.surface_conductance_W_m2K), f". {method}: {surface}"]),
        ("8.1.7-8", "Surface temperature and heat loss", _table("Results")),
    ]


def by_meter(result: Document) -> bool:
    return isinstance(result, Corrected) and result.runs[0].measured_flux_W_m2 is not None


def is_abridged(result: Document) -> bool:
    return details(result).get("form") == "abridged" and by_meter(result)


def report_items(result: Document) -> dict[str, list[Item]]:
    """By standard and section."""
    found, result = dict[str, list[Item]](), keyed(result)
    if isinstance(result, Corrected) and result.runs[0].pipe_temperature_K:
        found["ASTM C335-03a, section 12"] = _c335(result)
    elif isinstance(result, Corrected) and by_meter(result):
        found["ASTM C518-17, section 9"] = _c518(result)
    if isinstance(result, Reduced) and not is_abridged(result):
        found["ASTM C1045-19, section 8"] = _c1045(result)
    if isinstance(result, HeatLoss) and is_one_case(result):
        found["ASTM C680-23a, section 8"] = _c680(result)
    return found


def exceptions(result: Document) -> list[str] | None:
    """None for a result that reports no test."""
    if not isinstance(result, Reduced):
        return None
    return [*map(str, details(result).get("exceptions", [])), *found_exceptions(result)]


def found_exceptions(result: Reduced) -> list[str]:
    found = []
    lie = _LIE.search(str(details(result).get("orientation", "")))  # the first word on it decides
    if result.runs[0].pipe_temperature_K and lie and not lie[1]:
        found.append("The pipe was not horizontal. C335 1.5 covers horizontal pipes only.")
    if isinstance(result, Corrected):
        found += result.departures
        found += [f"At the calibration: {own}" for own in (result.calibration.departures if result.calibration else ())]
    found += [f"Run {run.run}: {flag}." for run in result.runs for flag in run.flags if _CLAUSE.search(flag)]
    found += [
        warning
        for warning in result.warnings
        if _CLAUSE.search(warning) and not warning.startswith("The uncertainties") and warning not in found
    ]
    if single := [run.run for run in result.runs if run.steady is None]:
        runs = "any run" if len(single) == len(result.runs) else f"run {', '.join(single)}"
        found.append(f"The steady state was not checked for {runs}: the readings hold one observation of each.")
    if untimed := [run.run for run in result.runs if run.steady is not None and run.span_s is None and run.file]:
        found.append(
            f"The time that the observations span was not checked for run {', '.join(untimed)}: none is recorded."
        )
    return found
