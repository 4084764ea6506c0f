"""At what value of this input does an output reach its limit?"""

from dataclasses import dataclass, replace

from twin._apparatus.clauses import BANDS, Clause
from twin._apparatus.rig import Trial
from twin._base.errors import located
from twin._design.box import Box, envelope_of
from twin._design.envelope import Design, Spot
from twin._design.throughout import throughout
from twin._engine.crossing import Search
from twin._engine.options import Series, Typed, read, read_ends, shifted, variable
from twin._engine.outcome import Outcome, solved_by, stamped
from twin._engine.prepare import RIG_KEYS, check_readable, check_variant, missing, varied
from twin._engine.twin import QUICK, Twin
from twin._inputs.scenario.load import Loaded
from twin._inputs.scenario.scenario import Scenario
from twin._results.design import OverEnvelope, Sized, SizePoint
from twin._results.fields import optional
from twin._schema.table import Measure
from twin._units import kinds
from twin._units.display import show
from twin._units.keys import kind_of_key
from twin._units.kinds import Kind


@dataclass(frozen=True)
class _Question:
    scenario: Scenario
    path: str
    kind: Kind
    ends: tuple[float, float]
    output: str
    limit: float = 0.0

    def at(self, value: float) -> Scenario:
        return shifted(self.scenario, {self.path: round(value) if self.kind is kinds.COUNT else value})

    def twin(self, value: float, quick: bool = False) -> Twin:
        return Twin(check_variant(self.at(value)), mesh=QUICK if quick else None)

    def of(self, trial: Trial) -> float:
        assert isinstance(trial, Twin)
        with located(f"with {self.path} at {show(trial.value(self.path), self.kind)}"):
            trial.solution  # noqa: B018 - so that only a wrong key is blamed on the option
            with located("--output"):
                return trial.output(self.output)

    @property
    def two_meshes(self) -> bool:
        return self.kind is not kinds.COUNT and Twin(self.at(self.ends[0])).is_costly

    def usable(self, search: Search, crossings: list[float]) -> list[float]:
        """Of a whole number, each is the one on the passing side."""
        if self.kind is not kinds.COUNT:
            return crossings
        sides = ((round(value - 0.25), round(value + 0.25)) for value in crossings)
        return [float(min(own, key=lambda n: search.size(n, False))) for own in sides]


def _as_stated(question: _Question) -> tuple[Search, list[float], Twin]:
    def outputs(value: float, quick: bool) -> tuple[float, ...]:
        with located(f"with {question.path} at {show(value, question.kind)}"):
            return (question.of(question.twin(value, quick)),)

    search = Search(outputs, *question.ends, question.two_meshes)
    crossings = question.usable(search, search.crossings(question.limit))
    return search, crossings, question.twin(crossings[0] if crossings else question.ends[1])


def _over(question: _Question, envelope: Box, alone: bool) -> tuple[OverEnvelope, Search, list[Twin], list[str]]:
    designs: dict[float, Design] = {}

    def design_at(value: float) -> Design:
        return designs.setdefault(value, Design(question.at(value), envelope, question.limit))

    clause = Clause("", "", kind_of_key(question.output), lambda t: abs(question.of(t)), "<=", None, bands=BANDS)
    found = throughout(design_at, clause, question.of, question.ends, question.kind is kinds.COUNT)
    crossings = question.usable(found.search, found.crossings)
    spots = sorted(zip(crossings, found.worst, strict=True))
    shown = list(zip(crossings, found.worst, strict=True)) or [(question.ends[1], Spot((1.0,) * len(envelope)))]
    twins = [design_at(value).twin(Spot(spot.place), quick=False) for value, spot in shown]
    warnings = design_at(shown[0][0]).range_warnings() + twins[0].own_warnings() * alone
    over = OverEnvelope(
        crossings=sorted(crossings),
        passing=found.search.passing(question.limit, crossings),
        worst_points=[envelope.point(spot.place) for _, spot in spots],
        input_units={path: own.kind.si for path, own in envelope.ranges.items()},
        curve=[SizePoint(value=x, output=y) for x, y in found.curve],
        is_only_answer=alone,
    )
    return over, found.search, twins, warnings


def size(loaded: Loaded, path: str, ends: Series, tolerance: Typed, output: str, run_geo: bool) -> Outcome:
    check_readable(loaded)
    measure = variable(loaded.scenario, path)
    start, end = read_ends(path, ends, measure)
    with located(loaded.name):
        envelope = Box({key: own for key, own in envelope_of(loaded.scenario).ranges.items() if key != path})
    alone = bool(envelope) and any(missing(shifted(loaded.scenario, {path: start})))
    loaded, warnings = varied(
        loaded, {path: start} | (envelope.point((0.0,) * len(envelope)) if alone else {}), run_geo
    )
    question, over = _Question(loaded.scenario, path, measure.kind, (start, end), output), None
    with located(loaded.name):
        with located(f"with {path} at {show(start, measure.kind)}"):
            question.of(question.twin(start, question.two_meshes))  # a wrong key would confuse the tolerance's unit
        limit = read("--tolerance", tolerance, Measure(kind_of_key(output), 1e-12))
        question = replace(question, limit=limit)
        if envelope:
            over, search, (twin, *_), more = _over(question, envelope, alone)
            crossings, warnings = sorted(over.crossings, reverse=start > end), warnings + more
        if not alone:
            search, crossings, twin = _as_stated(question)
            warnings += twin.warnings()
        starts_within, kind = search.size(start, False) <= limit, measure.kind
        stays = f"{'within' if starts_within else 'over'} {show(limit, kind_of_key(output))}"
        note = None if crossings else f"{output} stays {stays} from {show(start, kind)} to {show(end, kind)}."
        result = Sized(
            rig=twin.rig.type,
            path=path,
            value=crossings[0] if crossings else None,
            crossings=sorted(crossings),
            passing=search.passing(limit, crossings),
            unit=kind.si,
            output=output,
            tolerance=limit,
            within_tolerance=None if not crossings else "below" if starts_within == (start < end) else "above",
            note=note,
            curve=over.curve if over and alone else [SizePoint(value=x, output=y) for x, (y,) in search.curve()],
            over_envelope=optional(over),
            **vars(twin.evidence()),
        )
    uses = RIG_KEYS + ("envelope", "instruments") * bool(envelope)
    return solved_by(twin, stamped(result, loaded, warnings + ([note] if note else []), uses, solved=True))
