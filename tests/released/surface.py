"""The public surface as lines of text. Run this file to add today's lines to surface.txt."""

import inspect
import re
import tempfile
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path

import twin
from twin._cli.commands import app

PINNED = Path(__file__).with_name("surface.txt")
# Below these keys the names are the user's own.
_OPEN = re.compile(r".*(provenance\.(scenario|overrides|versions)|sources|\.set)$")


def python() -> Iterator[str]:
    for name in twin.__all__:
        member = getattr(twin, name)
        yield f"python {name}"
        functions = {name: member} if inspect.isfunction(member) else {}
        if inspect.isclass(member):
            yield from (f"python {name} is a {base.__name__}" for base in member.__mro__[1:-1])
            own = vars(member).items()
            functions = {f"{name}.{key}": f for key, f in own if inspect.isfunction(f) and not key.startswith("_")}
        for title, function in functions.items():
            parameters = list(inspect.signature(function).parameters.values())
            yield f"python {title} needs {[p.name for p in parameters if p.default is p.empty]}"
            for place, p in enumerate(parameters):
                where = "keyword" if p.kind is p.KEYWORD_ONLY else place
                yield f"python {title} {where} {p.name}" + ("" if p.default is p.empty else f" = {p.default!r}")


def commands() -> Iterator[str]:
    for command in (name for name in app if not name.startswith("-")):
        for argument in app[command].assemble_argument_collection(default_parameter=app.default_parameter):
            yield from (f"command {command} {name}" for name in argument.names if name != "*")


def _keys(node: object, path: str) -> Iterator[str]:
    yield path
    if isinstance(node, dict) and not _OPEN.match(path):
        for key, value in node.items():
            yield from _keys(value, f"{path}.{key}")
    elif isinstance(node, list):
        for value in node:
            yield from _keys(value, path + "[]") if isinstance(value, dict) else ()


def _results() -> Iterator[twin.Result]:
    rough, edge = {"accuracy": 1e-3}, "apparatus.edge.conductance"
    plate = "apparatus.plate_size"
    for example in twin.new().examples:
        yield twin.new(example.name)
    for rig in ("calculated-end", "calibrated-end", "guarded-end", "meter-round", "guarded-hot-plate", "tapered-cap"):
        yield twin.simulate(f"{rig}.toml", set=rough, uncertainty=rig == "calculated-end")
    for rig, table in (("meter-round", "standard"), ("calibrated-end", "calibrator")):
        yield (calibration := twin.calibrate(f"{rig}.toml", f"{rig}.{table}.csv"))
        calibration.save(f"{rig}.json")
        yield twin.correct(f"{rig}.toml", calibration=f"{rig}.json", set=rough, uncertainty=False)
    yield twin.correct("calculated-end.toml", set=rough)
    yield twin.correct("guarded-end.toml", set=rough, uncertainty=False)
    yield twin.thickness("meter-round.toml", set=rough, calibrated_at="25 mm", standard="sample", tolerances="1 %")
    yield twin.size("meter-round.toml", {"specimen.thickness": "50 mm:150 mm"}, tolerance="1 %", set=rough)
    yield twin.validate("meter-round.toml", set=rough | {"specimen.thickness": "140 mm"})
    yield twin.design("meter-round.toml", {plate: "300 mm:600 mm"}, minimize=plate, set=rough, jobs=1)
    yield twin.sweep("meter-round.toml", {"specimen.thickness": "50 mm:60 mm:2"}, set=rough, jobs=1)
    yield twin.identify("meter-round.toml", unknown=edge, calibration="meter-round.json", set=rough)
    yield twin.joint("guarded-end.toml", "guarded-end.csv", "guarded-end.jointed.csv", set=rough)
    yield twin.simulate("vacuum-panel.toml", set=rough, uncertainty=False)
    yield twin.fit("meter-rectangle.csv")
    yield twin.fit("meter-round.standard.csv", limits={"24 degC": "0.04 W/m/K"})
    yield twin.heat_loss("steam-pipe.toml", thicknesses="25 mm:50 mm:2", max_surface="40 degC")
    yield twin.materials("mineral-wool")
    yield twin.mesh("calculated-end.toml")
    yield twin.verify("c680")


def json_keys() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for result in _results():
            data = result.to_dict()
            shared = {
                key: data.pop(key) for key in ("format", "command", "title", "warnings", "unused_inputs", "provenance")
            }
            yield from _keys(shared, "json any")
            yield from _keys(data, f"json {result.command}" + (f"({data['rig']})" if "rig" in data else ""))


def pinned() -> set[str]:
    return set(PINNED.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    lines = pinned() | {*python(), *commands(), *json_keys()}
    PINNED.write_text("".join(line + "\n" for line in sorted(lines)), encoding="utf-8")
