"""The calibration file, format 1: JSON in SI units, with each key ending in its unit.

A key with a default may be absent from an older file.
"""

import datetime
import json
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from twin._base import limits
from twin._base.errors import InputError, located
from twin._base.types import Json
from twin._inputs.text import InputFile, check_format, decode, read_bytes
from twin._results.document import Document
from twin._results.fields import plain
from twin._schema.table import sides_of

type Positive = Annotated[float, Field(gt=0)]
type Day = datetime.date
type Dating = Literal["record", "report", "clock"]  # where a date comes from, the surest first
Size = Positive | tuple[Positive, ...]


def is_same_size(first: float | tuple[float, ...], second: float | tuple[float, ...]) -> bool:
    """To 1 %, and of the same kind. A rectangle may lie either way round."""
    pairs = zip(sorted(sides_of(first)), sorted(sides_of(second)), strict=True)
    return isinstance(first, tuple) == isinstance(second, tuple) and all(abs(a / b - 1) <= 0.01 for a, b in pairs)


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Standard(_Record):
    name: str | None = None
    uncertainty: Annotated[float, Field(ge=0)] | None = None  # standard, relative


class StoredLayer(_Record):
    material: str
    thickness_m: Positive
    conductivity_W_mK: Positive


class Layers(_Record):
    contact: StoredLayer | None = None
    transducer: StoredLayer | None = None


class CapSet(_Record):
    diameter_m: Positive | None = None
    thickness_m: Positive | None = None
    cavity_depth_m: Annotated[float, Field(ge=0)] = 0.0
    material: str | None = None


class Scatter(_Record):
    relative: Annotated[float, Field(ge=0)]  # the standard deviation of one stored run
    freedom: Annotated[float, Field(gt=0)]


class TransducerRun(_Record):
    hot_K: Positive
    cold_K: Positive
    thickness_m: Positive  # of each specimen
    ambient_K: Positive | None
    conductivity_W_mK: Positive
    factors_W_m2_V: dict[str, Positive]  # by place, and "all" for the sum of the outputs
    date: Day | None = None


class Transducers(_Record):
    format: Literal[1] = 1
    kind: Literal["transducers"] = "transducers"
    transducers: tuple[str, ...]
    plate_size_m: Size
    metering_size_m: Size
    edge_corrected: bool
    temperature_degree: Annotated[int, Field(ge=0, le=2)]
    thickness_degree: Annotated[int, Field(ge=0, le=2)]
    runs: Annotated[tuple[TransducerRun, ...], Field(min_length=1)]
    date: Day | None = None
    dated_by: Dating = "report"
    standard: Standard | None = None
    layers: Layers | None = None
    scatter: Scatter | None = None
    ambient_tolerance_K: Annotated[float, Field(ge=0)] | None = None  # where the room was not logged
    history: tuple[TransducerRun, ...] = ()  # every run as it was measured, the oldest first; `runs` may be averages
    awaits_retest: bool = False
    provenance: Json = {}


class CapCurve(_Record):
    ambient_K: Positive
    difference_range_K: tuple[float, float]  # pipe minus ambient
    coefficients: Annotated[tuple[float, ...], Field(min_length=1)]  # watts = a1 d + a2 d^2 + a3 d^3


class EndCaps(_Record):
    format: Literal[1] = 1
    kind: Literal["end-caps"] = "end-caps"
    pipe_diameter_m: Size  # or a duct's sides
    curves: Annotated[tuple[CapCurve, ...], Field(min_length=1)]
    date: Day | None = None
    dated_by: Dating = "report"
    caps: CapSet | None = None
    scatter: Scatter | None = None
    provenance: Json = {}


def read_calibration(path: Path) -> tuple[Transducers | EndCaps, InputFile]:
    data, file = read_bytes(path, limits.SCENARIO_BYTES)
    with located(str(path)):
        try:
            raw = json.loads(decode(data)[0])
            if not isinstance(raw, dict) or raw.get("kind") not in ("transducers", "end-caps"):
                raise InputError("this is not a calibration file. Make one with twin calibrate --save.")
            check_format(raw, "file")
            record: Transducers | EndCaps = TypeAdapter(
                Transducers if raw["kind"] == "transducers" else EndCaps
            ).validate_python(raw)
        except ValidationError as invalid:
            faults = (
                f"{'.'.join(map(str, e['loc']))}: {e['msg']}. Make the file again." for e in invalid.errors()[:10]
            )
            raise InputError(*faults) from None
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(f"this is not valid JSON ({error}). Make it with twin calibrate --save.") from None
    return record, file


def as_text(record: Transducers | EndCaps, result: Document) -> str:
    provenance = {
        "versions": result.provenance.versions,
        "inputs": result.provenance.inputs,
        "warnings": result.warnings,
    }
    return json.dumps(record.model_dump(mode="json") | {"provenance": plain(provenance)}, indent=1) + "\n"
