"""The wrapper or the facers of a flat specimen. They count as specimen, and its sizes are over them."""

from collections.abc import Sequence

from twin._apparatus.draft import Draft
from twin._model.geometry import Span
from twin._model.model import Region
from twin._schema.case import Case
from twin._schema.table import given
from twin._standards import c680


def lay(draft: Draft, case: Case, half: float, span: Span) -> None:
    """Over a specimen that is already laid."""
    skin, (low, high), is_wrapped = case.specimen.skin, span, given(case.specimen.wrapper)
    if given(skin):
        places = [((0.0, half), (low, low + skin.thickness)), ((0.0, half), (high - skin.thickness, high))]
        for x, y in places + [((half - skin.thickness, half), span)] * is_wrapped:
            draft.block("wrapper" if is_wrapped else "facer", x, y, Region(case.material(skin.material), is_skin=True))


def through(
    case: Case, layers: Sequence[tuple[bool, c680.Layer]], hot: float, cold: float
) -> tuple[float, list[float]]:
    """The flux far from any edge, and the temperatures of the layers' faces. Each says whether it is a specimen."""
    skin, parts, faces = case.specimen.skin, list[c680.Layer](), [0]
    for is_specimen, layer in layers:
        if is_specimen and given(skin):
            foil = c680.Layer(case.material(skin.material), skin.thickness)
            parts += [foil, c680.Layer(layer.material, layer.resistance - 2 * skin.thickness), foil]
        else:
            parts.append(layer)
        faces.append(len(parts))
    profile = c680.between(parts, hot, cold)
    return float(profile.flow), [float(profile.temperatures[i]) for i in faces]
