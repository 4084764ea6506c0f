"""A page as one self-contained HTML report, or as a fragment for a notebook."""

import base64
import datetime
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from twin._base.text import printable
from twin._reports.page import Number, Page, in_system
from twin._reports.pages import items, page_of
from twin._reports.pages.certificate import certificate_of
from twin._reports.prose import in_units, merged, ordered
from twin._results.document import Document, MeshSize
from twin._results.reduction import Corrected
from twin._results.simulation import Swept
from twin._units.display import unit_label

type Picture = tuple[str, bytes | None]  # a caption, and the PNG unless the caption says why there is none
_ABRIDGED = ("runs", "conductivity")
_MOST_ROWS = 300


@cache
def environment() -> Environment:
    loader = PackageLoader(__package__, ".")
    own = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    own.tests["quantity"] = lambda value: isinstance(value, Number)
    own.filters["base64"] = lambda data: base64.b64encode(data).decode()
    own.globals.update(unit_label=unit_label, most_rows=_MOST_ROWS)
    return own


def _flat(node: Any, prefix: str = "") -> list[tuple[str, str]]:
    if not isinstance(node, dict):
        return [(prefix[:-1], str(node))]
    return [pair for key, value in node.items() for pair in _flat(value, f"{prefix}{key}.")]


def _finest_mesh(result: Document) -> MeshSize | None:
    parts = result.runs if isinstance(result, Corrected) else result.cases if isinstance(result, Swept) else [result]
    return max((own.mesh for own in parts if own.mesh), key=lambda mesh: mesh.unknowns, default=None)


def _provenance(result: Document) -> Iterator[tuple[str, str, str]]:
    """A heading, its text, and any code that follows."""
    made = result.provenance
    yield "Made", f"{datetime.date.today().isoformat()} by ", f"twin {result.command}"
    yield "Versions", ", ".join(f"{name} {version}" for name, version in made.versions.items()), ""
    yield from ((digest.file, "SHA-256 ", digest.sha256) for digest in made.inputs)
    yield from (("Overridden", f"{path} = {value}", "") for path, value in made.overrides.items())
    if mesh := _finest_mesh(result):
        yield "Finest mesh", f"{mesh.cells} cells of degree {mesh.degree}, {mesh.unknowns} unknowns", ""
    if result.numerical_error is not None:
        yield "Numerical error", f"at most {result.numerical_error:.1e}, as a fraction of the heat flow", ""
        yield "Energy balance", f"closes to {result.energy_imbalance:.0e} of the heat flow", ""
    yield from ((f"Source of {own.name}", own.source, "") for own in made.materials if own.source)
    if result.unused_inputs:
        yield "Not used by this command", ", ".join(result.unused_inputs), ""
    inputs = {key: value for key, value in made.scenario.items() if key not in ("format", "report", "title")}
    yield from ((path, value, "") for path, value in _flat(inputs))


def report(page: Page, result: Document, pictures: Sequence[Picture], system: str) -> str:
    page = in_system(page, system, beside=True)
    abridged, details = items.is_abridged(result), items.details(result)
    template = environment().get_template("report.html")
    return template.render(
        heading="Abridged ASTM C518 Test Report" if abridged else page.title,
        title=result.title,
        page=page,
        warnings=[in_units(own, system, beside=True) for own in ordered(result.warnings)],
        lacks=certificate_of(result).lacks if isinstance(result, Corrected) else (),
        tables=[table for table in page.tables if not abridged or table.name in _ABRIDGED],
        pictures=[] if abridged else pictures,
        details=[
            (key, details[key]) for key in ("number", "laboratory", "customer", "operator", "date") if key in details
        ],
        report_items=items.report_items(result),
        exceptions=(found := items.exceptions(result)) and merged(found),
        provenance=_provenance(result),
    )


def _css_text(text: str) -> str:
    """Every character escaped, so that a user's text cannot end the string that it stands in."""
    return "".join(f"\\{ord(character):06x}" for character in printable(text))


def certificate(result: Corrected, figure: bytes, system: str) -> str:
    found = certificate_of(result)
    return (
        environment()
        .get_template("certificate.html")
        .render(
            c=found,
            figure=figure,
            first=system,
            second="ip" if system == "si" else "si",
            footer=_css_text(found.footer),
        )
    )


def fragment(result: Document) -> str:
    return environment().get_template("fragment.html").render(page=page_of(result), warnings=ordered(result.warnings))
