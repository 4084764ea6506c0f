"""A result whose numbers know their JSON keys, from which a page takes their units and their rounding."""

import math
from typing import Any

import numpy as np

from twin._base.lazy import Lazy
from twin._results.document import Document
from twin._results.fields import Fields


class Keyed(float):
    key: str  # with slashes between its parts, since users' names may hold dots
    mesh_error: float


def _keyed(node: Any, key: str, mesh_error: float) -> Any:
    node = node.item() if isinstance(node, np.ndarray | np.generic) and not node.ndim else node
    if isinstance(node, float) and math.isfinite(node):
        number = Keyed(node + 0.0)
        number.key, number.mesh_error = key[:-1], mesh_error
        return number
    if isinstance(node, Fields):
        return type(node)(**_keyed(vars(node), key, mesh_error))
    if isinstance(node, dict) and key != "provenance/scenario/" and key != "provenance/overrides/":
        return {name: _keyed(item, f"{key}{name}/", mesh_error) for name, item in node.items()}
    if isinstance(node, list | tuple | np.ndarray | Lazy):
        return Lazy(len(node), lambda i: _keyed(node[i], f"{key}{i}/", mesh_error))
    return None if isinstance(node, float) else node


def keyed[D: Document](result: D) -> D:
    """An absent number becomes None, as it is in a stored result."""
    found: D = _keyed(result, "", result.numerical_error or 0.0)
    return found
