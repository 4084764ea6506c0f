"""From a scenario file to a checked scenario, with every fault reported at once."""

import copy
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from twin._base.errors import InputError, collected, located, quoted, refuse, suggestion
from twin._base.text import as_named
from twin._base.types import Json
from twin._inputs.scenario import library
from twin._inputs.scenario.scenario import Scenario
from twin._inputs.text import InputFile, check_format, parse_toml, read_toml
from twin._schema import paths

type Source = str | os.PathLike[str] | Mapping[str, Any] | None
type Overrides = Mapping[str, Any] | None

BY_PATH = ("uncertainty", "envelope")  # tables whose own keys hold dots
SIZES = ("thickness", "outer_diameter", "circumference")
_WANTED = {
    "string_type": "text in quotes",
    "bool_type": "true or false, without quotes",
    "tuple_type": "a list in [ ]",
    "dict_type": "a table",
    "model_type": "a table",
    "too_long": "a list of two values",
}


@dataclass(frozen=True)
class Loaded:
    scenario: Scenario
    name: str  # for messages
    folder: Path
    raw: Json  # as the user gave it, with overrides
    overrides: Json
    files: tuple[InputFile, ...]
    warnings: tuple[str, ...]
    faults: tuple[str, ...] = ()
    dropped: tuple[str, ...] = ()  # keys with faults, which then count as absent

    def check(self, more: Callable[[Scenario], Iterable[str]] | None = None) -> Scenario:
        """Refuse the file's faults together with a command's own."""
        found = list(self.faults)
        further: list[str] = []
        with collected(further):
            further += self.scenario.own_faults()
            further += more(self.scenario) if more else ()
        found += [fault for fault in further if not any(_follows_from(fault, path) for path in self.dropped)]
        with located(self.name):
            refuse(found)
        return self.scenario

    def beside(self, name: str) -> Path:
        """A path from the scenario's folder, with either kind of slash."""
        return self.folder / name.replace("\\", "/")

    def with_files(self, *files: InputFile, warnings: Iterable[str] = ()) -> "Loaded":
        return replace(self, files=self.files + files, warnings=self.warnings + tuple(warnings))


def _follows_from(fault: str, dropped: str) -> bool:
    """Whether a fault may only be the echo of a dropped key: that key, its table, or a rule on its siblings."""
    key = fault.split(" ")[0].rstrip(":") + "."
    table, _, name = dropped.rpartition(".")
    sibling = key.startswith(table + ".") and (name in fault or (name in SIZES and "thickness is missing" in fault))
    return key.startswith(dropped + ".") or (dropped + ".").startswith(key) or sibling


def _typed(value: Any) -> Any:
    """An override as TOML would read it; anything else is text, such as 50 mm."""
    if isinstance(value, str):
        try:
            return parse_toml(f"value = {value}")["value"]
        except InputError:
            return value
    return list(value) if isinstance(value, tuple) else value


def set_raw(raw: Any, path: str, value: Any) -> None:
    """Set a dotted path in parsed TOML, making tables on the way."""
    first, _, rest = path.partition(".")
    keys = [first, rest.strip("\"'")] if first in BY_PATH and rest else path.split(".")
    node = raw
    try:
        for key in keys[:-1]:
            node = node[int(key)] if isinstance(node, list) else node.setdefault(key, {})
        if keys[0] == "specimen" and len(keys) == 2 and keys[1] in SIZES:
            for other in set(SIZES) - {keys[1]}:
                node.pop(other, None)
        node[int(keys[-1]) if isinstance(node, list) else keys[-1]] = value
    except (AttributeError, IndexError, TypeError, ValueError):
        raise InputError(f"{path} cannot be set: the scenario has no such table or list item.") from None


def _named_materials(node: Any, path: str = "") -> Iterator[tuple[str, str]]:
    items = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for key, value in items:
        if key in paths.MATERIAL_KEYS and isinstance(value, str):
            yield f"{path}{key}", value
        elif path or key in ("apparatus", "specimen", "system"):
            yield from _named_materials(value, f"{path}{key}.")


def _resolve_materials(raw: Json, folder: Path, files: list[InputFile], faults: list[str], dropped: list[str]) -> None:
    """Bring in what the library and material files say, beneath the scenario's own keys."""
    tables = raw.setdefault("materials", {})
    if not isinstance(tables, dict):
        return
    spelt = {name for _, name in _named_materials(raw)} - set(tables)
    for path, name in _named_materials(raw):
        # Another spelling of one of the scenario's own materials must not fetch the library's instead.
        if name not in tables and (
            not library.has(name) or as_named(name) in {as_named(own) for own in tables if own not in spelt}
        ):
            hint = suggestion(name, [*tables, *library.entries()])
            faults.append(f"{path} is {quoted(name)}, which is neither in [materials] nor in the library. {hint}")
            dropped.append(path)
        elif isinstance(table := tables.setdefault(name, {}), dict) and library.has(name):
            table |= {} if {"conductivity", "library", "file"} & set(table) else {"library": name}
    for name, table in tables.items():
        if not isinstance(table, dict) or not (
            origins := [key for key in ("library", "file") if isinstance(table.get(key), str)]
        ):
            continue
        before = len(faults)
        with collected(faults), located(f"materials.{name}"):
            if len(origins) > 1:
                raise InputError("library and file both say where the material comes from. Keep one.")
            if origins == ["library"]:
                base = library.entry(table["library"], table.get("density"))
            else:
                base, file, _ = read_toml(folder / table["file"].replace("\\", "/"))
                files.append(file)
                check_format(base, "material file")
                del base["format"]
            if "conductivity" in table:  # a curve of the user's own no longer has the source's pedigree
                base = {key: value for key, value in base.items() if key == "lateral_ratio"}
            tables[name] = base | table
        if len(faults) > before:
            dropped.append(f"materials.{name}")


def _message(error: ErrorDetails) -> str:
    context = error.get("ctx", {})
    if "error" in context:
        return str(context["error"])
    if error["type"] == "literal_error":
        return f"{quoted(error['input'])} is not allowed. Choose {context['expected']}."
    if error["type"] == "missing":
        return "a value is missing. Give a list of two."
    return f"{quoted(error['input'])} must be {_WANTED.get(error['type'], 'of another type')}."


def _holder(raw: Json, place: tuple[Any, ...]) -> tuple[Any, ...]:
    """The key that holds a fault. It is removed, so that the rest can be checked. Part of a curve is no curve."""
    node, depth = raw, 0
    while depth < len(place) and isinstance(node, dict) and place[depth] in node:
        node, depth = node[place[depth]], depth + 1
    return place[: min(depth, 3) if place[0] == "materials" else max(depth, 1)]


def _unknown_keys(scenario: Scenario) -> Iterator[tuple[str, list[str]]]:
    """Each unknown key's fault, with the keys that it may have been meant as."""
    for prefix, table in paths.tables(scenario):
        known = list(type(table).model_fields)
        for key in table.model_extra or ():
            top = prefix and key in Scenario.model_fields
            hint = "It belongs at the top of the file, before any [table]." if top else suggestion(key, known)
            meant = [prefix + name for name in known if hint.startswith("Did") and f" {name}" in hint]
            yield f"{prefix}{key} is not a known key. {hint}", meant


def _respell(error: ErrorDetails, *copies: Json) -> bool:
    """Put a named choice that differs only in its case into our own spelling."""
    if error["type"] != "literal_error" or not isinstance(typed := error["input"], str):
        return False
    if f"'{as_named(typed)}'" not in error.get("ctx", {})["expected"] or as_named(typed) == typed:
        return False
    for tables in copies:
        node: Any = tables
        for key in error["loc"][:-1]:
            node = node[key]
        node[error["loc"][-1]] = as_named(typed)
    return True


def _validated(work: Json, raw: Json, faults: list[str], dropped: list[str]) -> Scenario:
    """The scenario without its faulty keys, which are taken out of `work` and added to the lists."""
    while True:
        try:
            return Scenario.model_validate(work)
        except ValidationError as invalid:
            errors = invalid.errors(include_url=False)
        if any([_respell(error, work, raw) for error in errors]):  # noqa: C419 - each must be respelt
            continue
        # A list whose items all failed is also called too short, which adds nothing.
        errors = [error for error in errors if error["type"] != "too_short"] or errors
        faults += [f"{'.'.join(map(str, error['loc']))}: {_message(error)}" for error in errors]
        holders = {_holder(work, error["loc"]) for error in errors}
        for *tables, key in sorted(holders, key=len, reverse=True):
            parent: Any = work
            for table in tables:
                parent = parent[table]
            del parent[key]
        dropped += [".".join(map(str, holder)) for holder in holders]


def load(source: Source, overrides: Overrides = None, folder: Path = Path()) -> Loaded:
    """Read a scenario. Its faults are kept for `check`, so that a command can add its own.

    A mapping's files are sought from `folder`, and a file's from its own.
    """
    files: list[InputFile] = []
    warnings: list[str] = []
    if source is None or isinstance(source, Mapping):
        raw, name = {"format": 1} | copy.deepcopy(dict(source or {})), "scenario" if source else ""
    else:
        raw, file, warnings = read_toml(Path(source))
        name, folder, files = str(source), Path(source).parent, [file]
    faults: list[str] = []
    dropped: list[str] = []
    with located(name):
        if "format" in raw:
            check_format(raw, "scenario")
        with collected(faults):
            check_format(raw, "scenario")
    typed = {path: _typed(value) for path, value in (overrides or {}).items()}
    for path, value in typed.items():
        with collected(faults):
            set_raw(raw, path, value)
    work = copy.deepcopy(raw)
    _resolve_materials(work, folder, files, faults, dropped)
    scenario = _validated(work, raw, faults, dropped)
    for fault, meant in _unknown_keys(scenario):
        faults.append(fault)
        dropped += meant
    return Loaded(scenario, name, folder, raw, typed, tuple(files), tuple(warnings), tuple(faults), tuple(dropped))
