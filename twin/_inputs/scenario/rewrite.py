"""Writing a scenario back with new values."""

import os
from collections.abc import Mapping
from pathlib import Path

import tomlkit

from twin._base import limits
from twin._inputs.scenario.load import Loaded, set_raw
from twin._inputs.text import decode, read_bytes, straightened
from twin._schema import paths


def parse_keeping(text: str) -> tomlkit.TOMLDocument:
    """With its comments and its layout."""
    try:
        return tomlkit.parse(text)
    except ValueError:
        return tomlkit.parse(straightened(text))


def updated_scenario(loaded: Loaded, values: Mapping[str, object], target: Path) -> str:
    """The scenario file with the values put in, its comments kept, and its paths still good from `target`."""
    own = Path(loaded.name)
    text = (
        decode(read_bytes(own, limits.SCENARIO_BYTES)[0])[0]
        if loaded.files and loaded.files[0].path == own
        else tomlkit.dumps(loaded.raw)
    )
    toml = parse_keeping(text)
    files = {
        path: name
        for path, name in paths.stated_values(loaded.scenario)
        if path in ("readings", "calibration", "laboratory", "apparatus.mesh")
        or (path.startswith("materials.") and path.endswith(".file"))
    }
    moved = {path: Path(os.path.relpath(loaded.beside(name), target)).as_posix() for path, name in files.items()}
    for path, value in {**loaded.overrides, **moved, **values}.items():
        set_raw(toml, path, value)
    return tomlkit.dumps(toml)
