"""What a result holds for its certificate alone."""

from collections.abc import Sequence

from twin._results.fields import Fields


class Signer(Fields):
    """A line on which to sign."""

    role: str
    """What the signature stands for."""
    name: str
    """Empty if it is to be written in."""


class Laboratory(Fields):
    """From the scenario's `laboratory` file."""

    name: str
    """Of the laboratory."""
    address: str
    """Where it is."""
    contact: str
    """How to reach it."""
    accreditation: str
    """Its statement."""
    logo_png: str | None
    """In base 64."""
    signatories: Sequence[Signer]
    """In order."""


class Weighed(Fields):
    """From the masses in `[report]` (C518 8.1, C335 12.1.2)."""

    density_kg_m3: float | None
    """Conditioned, at the thickness that was tested. Null without `weighed_size`."""
    conditioning_loss_fraction: float | None
    """As received less conditioned, over conditioned."""
    test_gain_fraction: float | None
    """After the test less conditioned, over conditioned."""
