"""The heat flow meter (C518)."""

from collections.abc import Iterator, Mapping
from statistics import fmean
from typing import Annotated, Literal

from twin._apparatus import Apparatus
from twin._apparatus.clauses import BANDS, Clause, Remedy, WholeError, limit_on, times
from twin._apparatus.plates.clauses import edge_causes, less_edge_loss
from twin._apparatus.plates.plates import Plates, Slab
from twin._apparatus.plates.procedure import PlatesProcedure
from twin._apparatus.procedure import Column, Row
from twin._apparatus.rig import Reading, Trial
from twin._model.conditions import Held
from twin._model.geometry import Face
from twin._model.model import Field, Model
from twin._results.fields import changed
from twin._results.runs import CorrectedRun, Findings, Properties
from twin._results.simulation import Indications, Transducer
from twin._schema.case import Case, Layer
from twin._schema.doubt import EXACT
from twin._schema.table import ABSENT, Length, Measure, Temperature, Text, either, given, sides_of
from twin._standards import c518, c1045
from twin._units import kinds
from twin._units.display import percent

FLUX = Measure(kinds.FLUX, 1e-9, 1e7)
OUTPUT = Measure(kinds.VOLTAGE, 1e-12, 1e3)
UNEXPLAINED = 0.01  # between two plates; C518 gives no number, and treats 1 % as a real change in 4.5.1


class HeatFlowMeter(Plates):
    title = "Heat flow meter"
    standard = "ASTM C518-17"
    required = ("shape", "plate_size", "metering_size", "transducers")

    transducers: tuple[Literal["hot", "cold", "middle"], ...] = ()
    """Where the heat flux is read."""
    transducer_layer: Layer = Layer.model_construct()
    """Each transducer as a layer across the plate."""
    calibration_standard: Text = ""
    """The material with which the factors were found."""
    calibration_thickness: Annotated[Length, EXACT] = ABSENT
    """Of that standard, for an instrument's own calibration."""
    calibration_ambient: Annotated[Temperature, EXACT] = ABSENT
    """The room at that calibration. Default: the test's."""

    def faults(self) -> Iterator[str]:
        yield from super().faults()
        if len(set(self.transducers)) < len(self.transducers):
            yield "transducers names a place twice. List each once."

    def has_second(self) -> bool:
        return "middle" in self.transducers

    def slabs(self, case: Case) -> list[Slab]:
        layer, specimen = self.transducer_layer, case.specimen

        def transducer(place: str) -> list[Slab]:
            thick = given(layer) and place in self.transducers
            return [Slab(f"{place} transducer", layer.thickness, case.material(layer.material))] if thick else []

        slabs = transducer("hot") + self.with_contact(case, "specimen", specimen.thickness)
        if self.has_second():
            second = either(specimen.second_thickness, specimen.thickness)
            slabs += transducer("middle") + self.with_contact(case, "second specimen", second)
        return slabs + transducer("cold")

    def _planes(self, slabs: list[Slab]) -> dict[str, list[tuple[int, int]]]:
        """Where each place is read, as a slab and its hot (0) or cold (1) face. A thick transducer has two."""
        names = [slab.name for slab in slabs]
        planes = {"hot": [(0, 0)], "cold": [(len(slabs) - 1, 1)]}
        if self.has_second():
            planes["middle"] = [(names.index("specimen") + given(self.contact_layer), 1)]
        for place in planes:
            if f"{place} transducer" in names:
                planes[place] = [(names.index(f"{place} transducer"), face) for face in (0, 1)]
        return {place: planes[place] for place in self.transducers}

    def section(self, case: Case) -> Model:
        draft, slabs = self.new_draft(), self.slabs(case)
        levels = self.lay(draft, case, slabs, case.conditions.cold)
        draft.face(Face("hot plate", (0, self.plate / 2), (0, 0)), Held(case.conditions.hot))
        for place, planes in self._planes(slabs).items():
            for slab, face in planes:
                plane = (levels[slab + face],) * 2
                draft.cuts.append(Face(f"{place} transducer {face}", (0, self.metered / 2), plane, side=2 + face))
        return draft.finish()

    def read(self, case: Case, field: Field) -> Reading:
        slabs, conditions = self.slabs(case), case.conditions
        true, drive, hot, cold = self.one_dimensional(case, slabs, conditions.hot, conditions.cold)
        flows = {}
        for place, planes in self._planes(slabs).items():
            onward = sum((2 * face - 1) * field.cuts[f"{place} transducer {face}"] for _, face in planes)
            flows[place] = self.parts * onward / len(planes)
        indicated, edge = sum(flows.values()) / len(flows), -self.parts * field.flows["edge"]
        transducers = {
            place: Transducer(error=flow / true - 1, flux_W_m2=flow / self.area) for place, flow in flows.items()
        }
        values = Indications(
            transducers=transducers,
            flux_W_m2=indicated / self.area,
            true_flux_W_m2=true / self.area,
            edge_loss_W=edge,
            spacing_m=self.spacing(case),
        )
        if len(slabs) > 1 + self.has_second():
            thickness = sum(slab.thickness for slab in slabs if slab.name.endswith("specimen"))
            naive = c518.conductivity(indicated / self.area, conditions.hot - conditions.cold, thickness)
            values = changed(values, conductivity_ignoring_layers_W_mK=naive)
        heat = (("cold plate", -self.parts * field.flows["cold plate"]), ("edge", edge))
        watched = tuple((flow, true) for flow in flows.values())
        warnings = self.edge_warnings(case, field.face_spans["edge"])
        return Reading(indicated, true, drive, hot, cold, watched, values=values, heat=heat, warnings=warnings)

    def why_no_null(self) -> str:
        if self.transducers == ("middle",):
            return "a middle transducer barely feels the ambient, since what one specimen gains the other loses"
        if len(self.transducers) > 1:
            return "the mean of two plates barely feels the ambient, since what one gains the other loses"
        return super().why_no_null()

    def metering_keys(self, case: Case, groups: list[str]) -> Mapping[str, object] | None:
        metered = [f"{place}_transducer" for place in self.transducers]
        whole = "hot_plate" in groups and "cold_plate" in groups
        return self.slab_metering(case, metered, "hot_plate", len(metered) * self.area) if whole else None


class MeterProcedure(PlatesProcedure[HeatFlowMeter]):
    calibration = "transducers"

    def columns(self, case: Case) -> dict[str, Column]:
        signals = {f"{place}_flux": Column(FLUX, required=False) for place in self.rig.transducers}
        outputs = [*(f"{place}_output" for place in self.rig.transducers), "output"]
        return super().columns(case) | signals | dict.fromkeys(outputs, Column(OUTPUT, required=False))

    def _fluxes(self, row: Row) -> dict[str, float]:
        """By column, what really met the transducers. A gain undoes the edge error in an instrument's factors."""
        if "flux" in row:
            return {"flux": row["flux"]}
        return {f"{place}_flux": row[f"{place}_flux"] * row.get(f"{place}_gain", 1.0) for place in self.rig.transducers}

    def measured(self, row: Row) -> float:
        return self.rig.area * fmean(self._fluxes(row).values())  # 8.5

    def shown(self, row: Row) -> float:
        return self.rig.area * fmean(row[key] for key in self._fluxes(row))

    def properties(self, case: Case, row: Row, flow: float) -> Properties:
        thickness = row["thickness"] + self.rig.has_second() * row.get("second_thickness", row["thickness"])
        return c1045.flat_properties(flow / self.rig.area, row["hot"], row["cold"], thickness)

    def compare(self, case: Case, row: Row, reading: Reading) -> dict[str, tuple[float, float]]:
        if "flux" in row:
            return {"flux": (row["flux"], reading.indicated / self.rig.area)}
        twin = reading.values.transducers or {}
        return {f"{place}_flux": (self._fluxes(row)[f"{place}_flux"], own.flux_W_m2) for place, own in twin.items()}

    def findings(self, case: Case, row: Row, reading: Reading) -> Findings:
        flux, twin = self.shown(row) / self.rig.area, reading.values.transducers
        found = Findings(measured_flux_W_m2=flux, edge_loss_W=reading.values.edge_loss_W)
        if "flux" not in row:
            found = changed(
                found, transducer_fluxes_W_m2={place: row[f"{place}_flux"] for place in self.rig.transducers}
            )
        if not (twin and "hot_flux" in row and "cold_flux" in row):
            return found
        shows = {place: own.flux_W_m2 / row.get(f"{place}_gain", 1.0) for place, own in twin.items()}
        explained = (shows["hot"] - shows["cold"]) / fmean(shows.values())
        return changed(
            found, plate_difference=(row["hot_flux"] - row["cold_flux"]) / flux, plate_difference_explained=explained
        )

    def flags(self, row: Row, reading: Reading, run: CorrectedRun) -> Iterator[str]:
        sizes = [row["thickness"], *[row.get("second_thickness", row["thickness"])] * self.rig.has_second()]
        share, which = min(sizes) / sum(sizes), "the thinner specimen" if min(sizes) < max(sizes) else "the specimen"
        if (resistance := (run.resistance_m2K_W or 0.0) * share) <= c518.LEAST_RESISTANCE:
            yield f"{which}'s resistance is {resistance:.3g} m²·K/W; C518 1.8 requires over 0.10 m²·K/W"
        if (difference := (reading.hot - reading.cold) * share) < c518.LEAST_DIFFERENCE - 1e-9:
            yield f"the temperature difference across {which} is {difference:.3g} K; C518 7.7.1 requires 10 K"
        measured, explained = run.plate_difference or 0.0, run.plate_difference_explained or 0.0
        if abs(measured - explained) > UNEXPLAINED:
            advice = ". Check the ambient, the edge and the calibration"
            if "hot_gain" in row:
                advice = (
                    ", allowing for the standard's edge error in the instrument's calibration. Check the ambient, the"
                    " edge, and apparatus.calibration_standard and calibration_ambient"
                )
            yield (
                f"the plates disagree by {percent(measured)} (hot minus cold), but the twin explains "
                f"{percent(explained)}{advice}"
            )


def _thinnest(trial: Trial) -> float:
    return min(trial.case.specimen.thickness, either(trial.case.specimen.second_thickness, 1e9))


def _resistance(trial: Trial) -> float:
    return _thinnest(trial) / float(trial.case.sample.mean(trial.case.conditions.hot, trial.case.conditions.cold))


def _difference(trial: Trial) -> float:
    rig, conditions = trial.rig, trial.case.conditions
    drive = rig.one_dimensional(trial.case, rig.slabs(trial.case), conditions.hot, conditions.cold)[1]
    return float(drive / rig.area * _thinnest(trial))


def _mean(trial: Trial) -> float:
    return (trial.case.conditions.hot + trial.case.conditions.cold) / 2


def _ambient_offset(trial: Trial) -> float:
    centre = 0.0 if trial.rig.edge.guard.follows_plates else _mean(trial)
    return abs(float(trial.value(trial.rig.surroundings())) - centre)


def _edge_is_controlled(trial: Trial) -> float:
    edge = trial.rig.edge
    return 1.0 if given(edge.insulation) or given(edge.guard) else 0.0 if trial.rig.is_bare else ABSENT


def clauses(rig: HeatFlowMeter, case: Case) -> Iterator[Clause]:
    thicker = Remedy("specimen.thickness", "specimens of {} or more", times("specimen.thickness", 1000))
    nearer = Remedy(rig.surroundings(), "surroundings at {}", 0.0 if rig.edge.guard.follows_plates else _mean)
    hotter = Remedy("conditions.hot", "a hot plate at {} or more", lambda t: t.case.conditions.hot + 200)
    text = "The specimen's resistance is high enough"
    yield Clause("C518 1.8", text, kinds.RESISTANCE, _resistance, ">", c518.LEAST_RESISTANCE, (thicker,))
    text, needs = "The edge has insulation or a guard", "apparatus.edge.insulation or apparatus.edge.guard"
    advice = "Add [apparatus.edge.insulation] or [apparatus.edge.guard]."
    yield Clause("C518 1.8", text, kinds.TRUTH, _edge_is_controlled, ">=", 1, advice=advice, needs=needs)
    text = "The ambient is close to the mean temperature"
    yield Clause("C518 4.5", text, kinds.DIFFERENCE, _ambient_offset, "<=", 1.0, (nearer,), advisory=True)
    text = "The mean temperature, and so the ambient near it, is within 10 to 40 °C (its distance from 25 °C)"
    advice = "Outside that range the standard claims no agreement with the guarded hot plate."
    yield Clause(
        "C518 4.5", text, kinds.DIFFERENCE, lambda t: abs(_mean(t) - 298.15), "<=", 15.0, (), advice, advisory=True
    )
    text = "The edge error is small, at the worse end of the ambient band"
    yield Clause(
        "C518 7.6", text, kinds.FRACTION, lambda t: abs(t.reading.error), "<=", None, less_edge_loss(rig), bands=BANDS
    )
    text = "The temperature difference across each specimen is large enough"
    yield Clause("C518 7.7.1", text, kinds.DIFFERENCE, _difference, ">=", c518.LEAST_DIFFERENCE, (hotter,))
    text = "The plates have a high emittance"
    yield limit_on("C518 A1.1", text, kinds.NUMBER, "instruments.plate_emittance", ">", 0.8, 1.0)
    text, flat = (
        "The plates are flat and parallel to 0.02 % of their size",
        lambda t: 2e-4 * max(sides_of(t.rig.plate_size)),
    )
    yield limit_on("C518 A1.2.3", text, kinds.LENGTH, "instruments.plate_flatness", "<=", flat)


_WHOLE = WholeError(lambda trial: edge_causes(trial, {}, "heat that strays through the edge"))
APPARATUS = Apparatus(HeatFlowMeter, MeterProcedure, clauses, whole_error=_WHOLE)
