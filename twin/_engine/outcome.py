"""What a study returns: its result, and what pictures and files need beyond it."""

import json
import platform
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from twin._base import limits
from twin._base.errors import InputError, located
from twin._base.types import Floats, Json
from twin._engine.twin import Twin
from twin._inputs.scenario.load import Loaded
from twin._inputs.text import check_format, decode, read_bytes
from twin._model.model import Field, Model
from twin._results.document import Document, Provenance
from twin._results.fields import plain, typed_as
from twin._schema import paths
from twin._version import __version__

# By name, the files that a study makes: their text, or a function of the folder that they go to.
type Files = Mapping[str, str | Callable[[Path], str]]
_LIBRARIES = ("numpy", "dolfinx", "petsc4py", "gmsh")
_ALWAYS_USED = ("format", "title", "report", "laboratory", "allow_extrapolation")


@dataclass(frozen=True)
class Trace:
    """A raw log, thinned for drawing."""

    time: Floats
    hot: Floats
    cold: Floats


@dataclass(frozen=True)
class Outcome:
    result: Document
    model: Model | None = None
    field: Field | None = None
    trace: Trace | None = None
    files: Files | None = None
    stored: Json | None = None  # a result that was read from a file, with any keys that this release does not know

    @property
    def inputs(self) -> list[Path]:
        return [Path(digest.file) for digest in self.result.provenance.inputs]

    def as_json(self) -> Json:
        return self.stored or plain(self.result)


def stamped[D: Document](
    result: D, loaded: Loaded, warnings: Iterable[str] = (), uses: Sequence[str] = (), solved: bool = False
) -> D:
    """A result with its format, warnings and provenance. `uses` names the top-level keys that were read."""
    tables, stated = loaded.scenario.materials, [path.split(".")[0] for path, _ in paths.stated_values(loaded.scenario)]
    named = {name for path, name in paths.named_materials(loaded.scenario) if path.split(".")[0] in uses}
    unused = [top for top in stated if top not in (*_ALWAYS_USED, *uses, "materials")]
    libraries = {
        name: str(sys.modules[name].__version__) for name in _LIBRARIES[: 4 if solved else 1] if name in sys.modules
    }
    provenance = Provenance(
        versions={"insulation-twin": __version__, "python": platform.python_version(), **libraries},
        inputs=[file.describe() for file in loaded.files],
        overrides=plain(loaded.overrides),
        scenario=plain(loaded.raw),
        materials=[
            table.build(name).describe()
            for name, table in tables.items()
            if name in named and table.states("conductivity")
        ],
    )
    return type(result)(
        format=1,
        command=result.command,
        title=loaded.scenario.title,
        **vars(result),
        warnings=list(dict.fromkeys([*loaded.warnings, *warnings])),
        unused_inputs=[*dict.fromkeys(unused), *(f"materials.{name}" for name in tables if name not in named)],
        provenance=provenance,
    )


def read_outcome(path: Path) -> Outcome:
    from twin._results.commands import RECORDS

    data = read_bytes(path, limits.TABLE_BYTES)[0]
    with located(str(path)):
        try:
            raw = json.loads(decode(data)[0])
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(f"this is not valid JSON ({error}).") from None
        if not isinstance(raw, dict) or not {"command", "warnings", "provenance"} <= set(raw):
            raise InputError("this is not a result of the twin command. Give a result.json.")
        check_format(raw, "file")
        return Outcome(typed_as(RECORDS.get(str(raw["command"]), Document), raw), stored=raw)


def solved_by(twin: Twin | None, result: Document, trace: Trace | None = None, files: Files | None = None) -> Outcome:
    """With the twin's field, for the figures."""
    return Outcome(result, twin.model if twin else None, twin.solution.field if twin else None, trace, files)
