"""A scenario: its tables, and the checks that span them."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainValidator

from twin._apparatus import TYPES, Apparatus, apparatus_of
from twin._apparatus.procedure import Procedure
from twin._apparatus.rig import Rig
from twin._base.errors import InputError, quoted, suggestion
from twin._base.text import as_named
from twin._materials.material import Material, uniform
from twin._schema import paths
from twin._schema.case import Case, Conditions, Instruments, Specimen
from twin._schema.materials import CurveTable, MaterialTable
from twin._schema.options import FitOptions, ReportDetails, Stated
from twin._schema.reader import ColumnSource, ReaderOptions
from twin._schema.system import System
from twin._schema.table import ABSENT, Measure, Switch, Table, Text, given
from twin._units import kinds

_EXAMPLES = {
    "conditions.surface": 'Add [conditions.surface] with, say, emittance = 0.9 and wind = "0 m/s".',
    "apparatus.edge.conductance": 'Give it, like "3 W/m^2/K", or describe a bare edge in [conditions.surface].',
    "conditions.process": 'Give the temperature inside the insulation, like process = "200 degC".',
    "conditions.pipe": 'Give it, like pipe = "200 degC".',
    "conditions.hot": 'Give it, like hot = "35 degC".',
    "conditions.cold": 'Give it, like cold = "13 degC".',
    "apparatus": "Add an [apparatus] table; twin new writes an example.",
}
_SIZES = ("specimen.thickness", "specimen.outer_diameter", "specimen.circumference")


def _rig(value: Any) -> Rig:
    if not isinstance(value, dict):
        raise InputError("this must be a table, written [apparatus].")
    if not isinstance(name := value.get("type"), str) or as_named(name) not in TYPES:
        found = "is missing" if name is None else f"{quoted(name)} is not a rig"
        raise InputError(f"type {found}. {suggestion(str(name or ''), TYPES)}")
    return apparatus_of(as_named(name)).rig.model_validate(value | {"type": as_named(name)})


def _by_path(value: Any, leaves: Iterable[str] = ()) -> Any:
    """Keys are dotted paths, which TOML splits into tables unless they are quoted."""
    if not isinstance(value, dict):
        return value
    flat: dict[str, Any] = {}
    for key, item in value.items():
        if isinstance(item, dict) and not set(leaves) & set(item):
            flat |= {f"{key}.{rest}": leaf for rest, leaf in _by_path(item, leaves).items()}
        else:
            flat[key] = {"standard": item} if leaves and not isinstance(item, dict) else item
    return flat


def _uncertainties(value: Any) -> Any:
    return _by_path(value, Stated.model_fields)


class Scenario(Table):
    format: Any = 1
    title: Text = ""
    """For the report."""
    readings: Text = ""
    """The file of readings."""
    calibration: Text = ""
    """A saved calibration."""
    laboratory: Text = ""
    """The file of your laboratory's details, for the certificate."""
    accuracy: Annotated[float, Measure(kinds.FRACTION, 1e-9, 0.1)] = 1e-5
    """The mesh error allowed, as a share of the heat flow."""
    allow_extrapolation: Switch = False
    """Lets a material be used over 30 K outside its range, with a warning."""
    apparatus: Annotated[Rig | None, PlainValidator(_rig)] = None
    """The rig as it is built."""
    specimen: Specimen = Specimen.model_construct()
    """What is tested."""
    conditions: Conditions = Conditions.model_construct()
    """The set points and the room."""
    materials: dict[str, MaterialTable] = {}
    """Your own, and changes to the library's."""
    system: System = System.model_construct()
    """An insulated pipe or wall, for C680 alone."""
    instruments: Instruments = Instruments.model_construct()
    """What you state here lets more clauses be checked."""
    fit: FitOptions = FitOptions.model_construct()
    """The curve of conductivity against temperature (C1045)."""
    uncertainty: Annotated[dict[str, Stated], BeforeValidator(_uncertainties)] = {}
    """Yours, as the data sheets give them. With none, defaults are used."""
    envelope: Annotated[dict[str, tuple[Any, Any]], BeforeValidator(_by_path)] = {}
    """All that the rig must be able to test: a range for each input."""
    columns: dict[str, ColumnSource] = {}
    """Your own headings and units."""
    reader: ReaderOptions = ReaderOptions.model_construct()
    """How the file is laid out."""
    report: ReportDetails = ReportDetails.model_construct()
    """What the report and the certificate say of the test."""

    @property
    def rig(self) -> Rig:
        if self.apparatus is None:
            raise InputError(*self.missing(["apparatus"]))
        return self.apparatus

    @property
    def offers(self) -> Apparatus:
        return apparatus_of(self.rig.type)

    @property
    def procedure(self) -> Procedure[Any]:
        if (found := self.offers.procedure(self.rig)) is None:
            raise InputError(self.offers.without_readings)
        return found

    @property
    def stated_uncertainties(self) -> dict[str, Stated]:
        return {name: stated for name, stated in self.uncertainty.items() if name != "rest"}

    @property
    def rest(self) -> str:
        """What becomes of the inputs that [uncertainty] leaves out: "defaults", "none", or nothing said."""
        if "rest" in self.uncertainty:
            return str(self.uncertainty["rest"].standard).lower()
        return "" if self.uncertainty else "defaults"

    def sample(self) -> Material:
        """The specimen's material. If its conductivity is unknown, a typical one stands in as a first guess."""
        name = self.rig.sample_material(self.specimen.material)[0]
        table = self.materials.get(name) or MaterialTable.model_construct()
        if given(table.conductivity):
            return table.build(name)
        return Material(name or "specimen", uniform("", 1.0).curve, lateral_ratio=table.lateral_ratio, scale=0.04)

    def case(self, sample: Material | None = None, outside_scale: float = 1.0) -> Case:
        return Case(
            self.specimen, self.conditions, self.materials, sample or self.sample(), outside_scale, self.instruments
        )

    def missing(self, needed: Iterable[str]) -> Iterator[str]:
        for path in needed:
            parent, key = paths.lookup(self, path)
            if not parent.states(key) or not given(getattr(parent, key)):
                notes = [note for note in type(parent).model_fields[key].metadata if isinstance(note, Measure)]
                example = (
                    f'Give it, like {key} = "{notes[0].kind.example}".' if notes and notes[0].kind.si else "Add it."
                )
                yield f"{path} is missing. {_EXAMPLES.get(path, example)}"

    def missing_conductivities(self, spared: Iterable[str] = ()) -> Iterator[str]:
        """Materials that are named, other than by the spared keys, and have no conductivity."""
        for path, name in paths.named_materials(self):
            if path not in spared and name in self.materials:
                yield from self.missing([f"materials.{name}.conductivity"])

    def own_faults(self) -> Iterator[str]:
        """Keys that are missing from a given table, or contradict each other."""
        if "rest" in self.uncertainty and self.rest not in ("defaults", "none"):
            yield f'uncertainty.rest is {quoted(self.rest)}. It must be "defaults" or "none".'
        for prefix, table in paths.tables(self):
            if given(table) or prefix.startswith("fit.limits."):  # an empty limit is a fault
                yield from self.missing(prefix + key for key in table.required)
                yield from (prefix + fault for fault in table.faults())

    def changed(self, changes: Mapping[str, object]) -> "Scenario":
        """A copy with some inputs set to SI values. Nothing is checked."""
        result = self
        for path, value in changes.items():
            for other in _SIZES if path in _SIZES else ():
                if other != path and given(paths.value_at(result, other)):
                    result = paths.with_value(result, other, ABSENT)
            result = paths.with_value(result, path, value)
        return result

    def with_a_standard(self) -> "Scenario":
        """A calibration standard fills the plates, and has none of the sample's skin."""
        bare = Specimen.model_construct()
        return self.changed({f"specimen.{key}": getattr(bare, key) for key in ("size", "mask", "wrapper", "facer")})

    @property
    def wanted_accuracy(self) -> float:
        return self.accuracy if self.states("accuracy") else self.rig.usual_accuracy

    def as_scale(self, path: str) -> str:
        """A curve has no single value, so a relative change of it acts on its material's scale."""
        is_curve = isinstance(paths.value_at(self, path), CurveTable)
        return path.removesuffix("conductivity") + "scale" if is_curve else path
