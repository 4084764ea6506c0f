"""The shape factor of insulation with square corners on a rectangular duct, for which C335 gives no equation."""

from functools import lru_cache

import numpy as np

_COUNTS, _POWERS = (24, 48, 96, 192), (0, 4 / 3, 7 / 3, 8 / 3)


@lru_cache(maxsize=256)
def shape_factor(width: float, height: float, thickness: float) -> float:
    """Heat flow per unit of length, of conductivity and of temperature difference, between two isothermal faces.

    Each quarter is two flat walls and a corner square. The temperature on the two cuts between them is a sine series,
    chosen to make the energy least, and extrapolated in its count of terms. It is good to about 1e-7.

    >>> shape_factor(10.0, 10.0, 1.0)  # far apart, each corner adds 1 - 2 ln 2 / pi
    42.23492
    """
    walls, energies = (width / 2 / thickness, height / 2 / thickness), []
    for count in _COUNTS:
        n = np.arange(1.0, count + 1)
        own = [np.diag(np.pi * n / 2 * (np.tanh(np.pi * n * wall) + 1 / np.tanh(np.pi * n))) for wall in walls]
        across, load = -np.outer(n, n) / np.add.outer(n**2, n**2), np.tile(1 / (np.pi * n), 2)
        energies.append(2 / 3 - load @ np.linalg.solve(np.block([[own[0], across], [across, own[1]]]), load))
    corner = np.linalg.solve(np.power.outer(1 / np.array(_COUNTS), _POWERS), energies)[0]
    return 4 * (sum(walls) + float(corner))
