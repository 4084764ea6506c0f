"""The checks that a rig's scenario must pass before it is solved."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from twin._base.errors import refuse
from twin._engine.options import shifted
from twin._inputs.scenario.load import Loaded
from twin._inputs.scenario.scenario import Scenario
from twin._schema import paths
from twin._schema.materials import CurveTable

RIG_KEYS = ("apparatus", "specimen", "conditions", "accuracy")


def missing(scenario: Scenario, supplied: Iterable[str] = (), unknown_specimen: bool = False) -> Iterator[str]:
    """What a solve needs and lacks, other than the keys that the command supplies itself."""
    rig = scenario.rig
    spared = rig.sample_material(scenario.specimen.material)[1] if unknown_specimen else []
    yield from scenario.missing(path for path in rig.needs(scenario.case()) if path not in (*supplied, *spared))
    yield from scenario.missing_conductivities(spared)


def design_faults(scenario: Scenario, breaches: bool = True) -> Iterator[str]:
    case = scenario.case()
    yield from scenario.rig.design_faults(case)
    yield from scenario.rig.breaches(case) if breaches else ()


def check_readable(loaded: Loaded) -> None:
    """Refuse a file that cannot be used at all, before a study supplies some of its inputs."""
    if loaded.faults or not loaded.scenario.apparatus:
        loaded.check(lambda scenario: scenario.missing(["apparatus"]))


def check_variant(scenario: Scenario, breaches: bool = True) -> Scenario:
    """Refuse a scenario that a study's own change has made impossible."""
    needed = scenario.rig.needs(scenario.case())
    refuse([*scenario.own_faults(), *scenario.missing(needed), *design_faults(scenario, breaches)])
    return scenario


IN_TIME = ("conditions.start", "conditions.previous")


def ignored_keys(scenario: Scenario) -> list[str]:
    """Warnings for keys that mean nothing to this rig."""
    case = scenario.case()
    used = [path + "." for path in (*scenario.rig.needs(case), *scenario.rig.accepts(case), *IN_TIME)]
    stated = [path for path, _ in paths.stated_values(scenario) if path.startswith(("specimen.", "conditions."))]
    unused = [path for path in stated if not (path + ".").startswith(tuple(used))]
    return [f"{', '.join(unused)}: not used by this rig as it is described, and ignored."] if unused else []


def ready(
    loaded: Loaded,
    run_geo: bool = False,
    supplied: Iterable[str] = (),
    unknown_specimen: bool = False,
    breaches: bool = True,
    designs: bool = True,
    more: Callable[[Scenario], Iterable[str]] | None = None,
) -> Loaded:
    """The scenario once it has passed every check, with a custom rig's mesh read."""

    def faults(scenario: Scenario) -> Iterator[str]:
        yield from missing(scenario, supplied, unknown_specimen)
        yield from design_faults(scenario, breaches) if designs else ()
        yield from more(scenario) if more else ()

    scenario = loaded.check(faults)
    loaded = loaded.with_files(warnings=ignored_keys(scenario))
    if scenario.rig.brings_mesh:
        from twin._inputs.meshes.attach import attach_mesh

        return attach_mesh(loaded, run_geo)
    return loaded


def ready_on_ranks(loaded: Loaded, run_geo: bool, comm: Any) -> Loaded:
    """The first rank alone reads and checks a custom rig's mesh. All return, or raise, the same."""
    from twin._inputs.meshes.attach import without_cells

    found: Loaded | Exception | None = None
    if not comm.rank:
        try:
            found = ready(loaded, run_geo)
        except Exception as error:
            found = error
    shared: Loaded | Exception = comm.bcast(without_cells(found) if isinstance(found, Loaded) else found)
    if isinstance(own := found or shared, Exception):
        raise own
    return own


def varied(loaded: Loaded, first: Mapping[str, float], run_geo: bool) -> tuple[Loaded, list[str]]:
    """The scenario, checked with the varied inputs at their first values. Each case then checks its own design."""
    curves = [path for path in first if isinstance(paths.value_at(loaded.scenario, path), CurveTable)]
    warnings = [
        f"{path} is a curve, and each value replaces it by a constant. Vary its scale to keep the shape."
        for path in curves
    ]
    warnings += [
        f"{path} has no effect on the field." for path in first if path.split(".")[0] not in (*RIG_KEYS, "materials")
    ]
    started = replace(loaded, scenario=shifted(loaded.scenario, first))
    return ready(started, run_geo, designs=False), warnings
