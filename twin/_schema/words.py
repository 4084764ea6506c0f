"""An input's name in words, from its path."""

import re

_NAMES = {
    "pipe": "pipe temperature",
    "surface": "surface temperature",
    "hot": "hot plate temperature",
    "cold": "cold plate temperature",
    "second_cold": "second cold plate temperature",
    "ambient": "ambient temperature",
    "sheath": "sheath temperature",
    "process": "process temperature",
    "edge_guard": "edge guard temperature",
    "ambient_tolerance": "ambient band",
    "surface.scale": "surface coefficient",
    "surface.conductance": "surface coefficient",
    "power": "heater power",
    "flux": "heat flux",
    "calibration": "calibration factor",
    "calibration.standard": "calibration standard",
    "calibration.scatter": "scatter of the calibration",
    "bridges.section": "section of the bridges",
    "bridges.length": "length of the bridges",
    "fit.report_at": "temperatures at which the curve is reported",
    "bridges.count": "number of bridges",
}
_OF_MATERIAL = re.compile(r"materials\.(.+)\.(\w+)")


def input_name(path: str) -> str:
    """In lower case, but for the user's own names."""
    if own := _OF_MATERIAL.fullmatch(path):
        return f"{'conductivity' if own[2] == 'scale' else own[2].replace('_', ' ')} of {own[1]}"
    if own := re.fullmatch(r"fit\.limits\.(\d+)\.(\w+)", path):
        return f"{own[2]} of limit {int(own[1]) + 1}"
    if path.endswith(("size.0", "size.1")):
        return (
            f"{('first', 'second')[int(path[-1])]} side of the"
            f" {input_name(path[:-2]).replace('metering size', 'metering area').removesuffix(' size')}"
        )
    top, _, key = path.partition(".")
    key = key if top in ("apparatus", "conditions", "readings", "instruments") else path
    name = _NAMES.get(key, key.replace(".", " ").replace("_", " "))
    return f"measured {name}" if top == "readings" and key != "calibration" else name


def key_name(path: str) -> str:
    """Its last key alone, where its table is named already."""
    table, _, key = path.rpartition(".")
    is_set_point = table.endswith(("conditions", "previous")) and key != "surface"
    return _NAMES[key] if is_set_point and key in _NAMES else {"fit": "curve"}.get(path, key.replace("_", " "))
