"""A laboratory's details and its logo."""

import base64
import io
import warnings
from pathlib import Path

from pydantic import ValidationError

from twin._base import limits
from twin._base.errors import InputError, located, refuse, suggestion
from twin._inputs.scenario.load import Loaded
from twin._inputs.text import check_format, read_bytes, read_toml
from twin._results.certificate import Laboratory, Signer
from twin._schema import paths
from twin._schema.options import LaboratoryFile


def _logo(data: bytes) -> str:
    """Only its pixels are kept, so nothing else in the file can reach a page."""
    from PIL import Image, ImageOps

    try:
        with warnings.catch_warnings(action="error", category=Image.DecompressionBombWarning):
            image = ImageOps.exif_transpose(Image.open(io.BytesIO(data), formats=("PNG", "JPEG"))).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise InputError("this is not a PNG or JPEG picture of a usual size. Save the logo as one.") from None
    image.thumbnail((700, 240))
    Image.frombytes("RGBA", image.size, image.tobytes()).save(stream := io.BytesIO(), "png")
    return base64.b64encode(stream.getvalue()).decode()


def checked_laboratory(raw: dict[str, object]) -> LaboratoryFile:
    check_format(raw, "laboratory file")
    try:
        found = LaboratoryFile.model_validate(raw)
    except ValidationError as invalid:
        raise InputError(*(f"{'.'.join(map(str, own['loc']))}: {own['msg']}." for own in invalid.errors())) from None
    faults = []
    for prefix, table in paths.tables(found):
        faults += [f"{prefix}{key} is missing. Add it." for key in table.required if not getattr(table, key).strip()]
        known = type(table).model_fields
        faults += [f"{prefix}{key} is not a known key. {suggestion(key, known)}" for key in table.model_extra or ()]
    refuse(faults)
    return found


def with_laboratory(loaded: Loaded) -> tuple[Loaded, Laboratory | None]:
    if not loaded.scenario.laboratory:
        return loaded, None
    raw, file, notes = read_toml(path := loaded.beside(loaded.scenario.laboratory))
    with located(str(path)):
        own, logo = checked_laboratory(raw), None
    loaded = loaded.with_files(file, warnings=notes)
    if own.logo:
        data, picture = read_bytes(place := path.parent / Path(own.logo.replace("\\", "/")), limits.LOGO_BYTES)
        with located(str(place)):
            loaded, logo = loaded.with_files(picture), _logo(data)
    signers = [Signer(role=one.role, name=one.name) for one in own.signatories]
    texts = {"name": own.name, "address": own.address, "contact": own.contact, "accreditation": own.accreditation}
    return loaded, Laboratory(**texts, logo_png=logo, signatories=signers)
