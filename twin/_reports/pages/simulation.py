"""The pages of `simulate` and `sweep`."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial

from twin._base.lazy import mapped
from twin._base.text import counted
from twin._reports.page import Entry, Page, Sentence, Table, cell, facts, listing, span
from twin._reports.pages.shared import duct_notes, evidence, kind_of_input, output_budgets, short
from twin._results.fields import OMIT, changed
from twin._results.simulation import AxialFlow, Simulated, Swept, SweptCase
from twin._units import kinds
from twin._units.keys import kind_of_key, numbers_in
from twin._units.kinds import Kind

_SWEPT = (
    "error",
    "correction_W",
    "power_W",
    "procedure_bias",
    "surface_temperature_K",
    "error_per_K_of_imbalance",
    "edge_loss_W",
)


def _results(own: Simulated) -> dict[str, Entry]:
    rough, places = partial(cell, digits=3), own.transducers or {}
    return {
        "Heater power": cell(own.power_W, digits=5),
        "Correction": own.correction_W,
        "True heat flow": cell(own.true_power_W, digits=5),
        "Indicated conductivity": own.conductivity_indicated_W_mK,
        "True conductivity": own.conductivity_true_W_mK,
        "The material's own, without the fit gap": own.conductivity_material_W_mK,
        "Indicated if the layers are ignored": own.conductivity_ignoring_layers_W_mK,
        "Centre-of-panel conductivity": own.centre_of_panel_conductivity_W_mK,
        "Linear transmittance of the edge": cell(own.edge_transmittance_W_mK, kinds.LINEAL_CONDUCTANCE, digits=3),
        "Shape factor": own.shape_factor_m,
        "Surface temperature": own.surface_temperature_K,
        "Temperature droop along the pipe": rough(own.pipe_droop_K),
        "Temperature droop along the guards": rough(own.guard_droop_K),
        "Calibrator's power": own.calibrator_power_W,
        "Bias left by the calibration": rough(own.procedure_bias),
        **{
            f"Error of the {at} transducer": rough(places[at].error) for at in ("hot", "middle", "cold") if at in places
        },
        "Edge loss": rough(own.edge_loss_W),
        "Error with the ambient at the mean": rough(own.error_at_mean_ambient),
        "Error per degree of ambient offset": rough(own.error_per_K_of_ambient),
        "Ambient that nulls the error": own.null_ambient_K,
        "Edge guard offset that nulls the error": rough(own.null_guard_offset_K),
        "Error at zero imbalance": rough(own.error_at_zero_imbalance),
        "Error per degree of imbalance": rough(own.error_per_K_of_imbalance),
        "Largest imbalance within 1 %": rough(own.max_imbalance_K),
        "Customary 0.5 % rule allows": rough(own.customary_imbalance_K),
        "That rule is safe on this rig": own.customary_rule_is_safe,
    }


def _axial(end: AxialFlow) -> dict[str, Entry]:
    parts = {"Apparatus": end.apparatus_W, "Specimen": end.specimen_W, "Jacket": end.jacket_W, "Total": end.total_W}
    return {heading: cell(value, digits=3) for heading, value in (parts | {"Of the power": end.fraction}).items()}


def _named(name: str, title: str, heading: str, kind: Kind, values: Mapping[str, float] | None) -> list[Table]:
    return listing(
        name, title, ({"Name": own, heading: cell(value, kind, digits=5)} for own, value in (values or {}).items())
    )


def _answer(result: Simulated) -> Iterator[Sentence]:
    if result.error is None:
        low, high = map(cell, result.temperature_range_K or ())
        yield ["The model's temperatures run from ", low, " to ", high, "."]
        return
    yield ["This rig's reading would be in error by ", cell(result.error, digits=3), "."]
    if result.correction_W is not None:
        yield [
            "The correction to subtract from its ",
            cell(result.power_W, digits=5),
            " is ",
            cell(result.correction_W),
            ".",
        ]
    if result.uncertainty and result.uncertainty.outputs:
        spread = cell(result.uncertainty.outputs["error"].expanded, kinds.FRACTION, digits=2)
        yield ["Its inputs and instruments leave the error uncertain by ", spread, " (k = 2)."]


def simulate(result: Simulated) -> Page:
    apparatus = result.provenance.scenario["apparatus"]
    per_metre = " (per metre of depth)" * (apparatus.get("symmetry") == "planar" or apparatus.get("shape") == "strip")
    parts = apparatus.get("metering", {}).get("parts", 1)
    as_meshed = f" as meshed, one of the rig's {parts} parts" * (parts != 1)
    heaters = {name: own.power_W for name, own in (result.heaters or {}).items()}
    routes: Iterable[Mapping[str, Entry]] = ({"Path": own.path, "Heat": own.heat_W} for own in result.heat_paths)
    told = result.heat_flows_W is not None or result.axial_flows is not None  # by a table above
    tables = [
        *facts("results", "Results" + per_metre, _results(result)),
        *_named("probes", "Probes", "Temperature", kinds.TEMPERATURE, result.probes_K),
        *_named(
            "heat-flows", "Heat into the body" + as_meshed + per_metre, "Heat flow", kinds.POWER, result.heat_flows_W
        ),
        *_named("heaters", "Heaters", "Power", kinds.POWER, heaters),
        *listing(
            "axial-flows", "Axial flow out of the first end, and the second", map(_axial, result.axial_flows or ())
        ),
        *listing("heat-paths", "Where the heat goes" + ", in the whole rig" * bool(as_meshed), routes, not told),
        *output_budgets(result.uncertainty),
    ]
    notes = [*filter(None, [result.null_ambient_note]), *duct_notes(result), *evidence(result)]
    return Page("Simulated reading", list(_answer(result)), tables, notes)


def outputs_in(case: SweptCase) -> dict[str, float]:
    """By key, with slashes between its parts."""
    return dict(numbers_in(changed(case, inputs=OMIT, heat_paths=OMIT, mesh=OMIT), joint="/"))


def swept_keys(result: Swept) -> tuple[list[str], list[str]]:
    """The outputs worth showing, and all of them."""
    every = list(outputs_in(next(case for case in result.cases if not case.failure)))
    times = ("settling_time_s", "time_constant_s", "rule_time_s", "error_at_rule")
    return [key for key in (*times, *_SWEPT) if key in every] or every[:4], every


def _case_rows(result: Swept, keys: Sequence[str]) -> Callable[[SweptCase], dict[str, Entry]]:
    inputs = {path: kind_of_input(path, axis.unit) for path, axis in result.varied.items()}
    own = [kind_of_key(key.replace("/", ".")) for key in keys]
    names = [key.removesuffix(kind.suffix).replace("/", ".") for key, kind in zip(keys, own, strict=True)]
    names = [f"{name} (result)" if name in map(short, inputs) else name for name in names]

    def row(case: SweptCase) -> dict[str, Entry]:
        varied, outputs = (
            {short(path): cell(case.inputs[path], kind) for path, kind in inputs.items()},
            outputs_in(case),
        )
        found = {name: cell(outputs.get(key), kind) for name, key, kind in zip(names, keys, own, strict=True)}
        return {**varied, **found, **({"Failure": case.failure} if result.failed else {})}

    return row


def _all_cases(result: Swept, keys: Sequence[str]) -> list[Table]:
    row = _case_rows(result, keys)
    typical = row(next(case for case in result.cases if not case.failure))
    rows = mapped(lambda case: list(map(cell, row(case).values())), result.cases)
    return [Table("cases", "Cases", list(typical), rows, typical=list(map(cell, typical.values())))]


def sweep(result: Swept) -> Page:
    (main, every), count = swept_keys(result), len(result.cases)
    values = (found for case in result.cases if (found := outputs_in(case).get(main[0])) is not None)
    least = most = next(values)
    for value in values:
        least, most = min(least, value), max(most, value)
    over = f"Over {counted(count - result.failed, 'case')}, {main[0].replace('/', '.')} "
    ends = span(cell(least), cell(most))
    answer: list[Sentence] = [[over, "runs from " if ends[1:] else "is ", *ends, "."]]
    answer += [[f"The earlier run supplied {counted(result.resumed, 'case')}."]] * bool(result.resumed)
    note = f"The first 200 of {count} cases; cases.csv has them all." * (count > 200)
    shown = map(_case_rows(result, main[: max(1, 5 - len(result.varied))]), result.cases[:200])
    keys = main + [key for key in every if key not in main]
    return Page(
        "Sweep", answer, listing("", "Cases", shown, note=note), evidence(result), lambda: _all_cases(result, keys)
    )
