"""Limits on the size of a job. Each lies well above real use and is checked before allocating."""

from twin._base.errors import InputError

SCENARIO_BYTES = 2_000_000
LOGO_BYTES = 10_000_000
TABLE_BYTES = 250_000_000
UNPACKED_WORKBOOK_BYTES = 1_000_000_000
MESH_BYTES = 1_000_000_000
ROWS = 2_000_000
COLUMNS = 1_000
RUNS = 2_000
NESTING = 20
MESH_CELLS = 5_000_000
UNKNOWNS = 10_000_000
SWEEP_CASES = 1_000_000
ENVELOPE_INPUTS = 6
DESIGN_INPUTS = 5
MONTE_CARLO_SAMPLES = 65_536
JOBS = 256


def check(count: int, limit: int, what: str, remedy: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} is past the limit of {limit:,}. {remedy}")
