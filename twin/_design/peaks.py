"""The peaks of a costly, slightly noisy function on a unit cube."""

from collections.abc import Callable, Mapping
from itertools import pairwise

import numpy as np

from twin._design.box import Place, moved

_PROBE = 0.03
_MOST_CLIMBS = 6


def is_plain(heights: Mapping[Place, float]) -> bool:
    """Whether a quadratic follows the samples, so that more of them would show nothing new."""
    places, values = np.array([(1.0, *place) for place in heights]), np.array(list(heights.values()))
    first, second = np.triu_indices(places.shape[1])
    terms = places[:, first] * places[:, second]
    misses = values - terms @ np.linalg.lstsq(terms, values)[0]
    return bool(np.linalg.norm(misses) <= 0.05 * np.ptp(values) * np.sqrt(max(len(values) - len(first), 1)) + 1e-9)


def foothills(heights: Mapping[Place, float]) -> list[Place]:
    """The samples from which to climb: those that top their neighbours, and are not far below the highest."""
    places = sorted(heights, key=lambda place: -heights[place])
    array, top, bottom = np.array(places), heights[places[0]], heights[places[-1]]
    found = []
    for i, place in enumerate(places):
        nearest = np.argsort(np.linalg.norm(array - array[i], axis=1), kind="stable")[: len(place) + 2]
        if nearest.min() == i and heights[place] >= top - 0.5 * (top - bottom):
            found.append(place)
    return found[:_MOST_CLIMBS]


def climb(height: Callable[[Place], float], start: Place) -> Place:
    """The peak near a start. It keeps to each face toward which the function rises, so a corner is soon settled."""
    seen = {start: height(start)}

    def at(place: Place) -> float:
        if place not in seen:
            seen[place] = height(place)
        return seen[place]

    def best() -> Place:
        return max(seen, key=seen.__getitem__)

    def free(place: Place) -> set[int]:
        probes = {i: moved(place, {i: abs(share - _PROBE)}) for i, share in enumerate(place)}
        return {i for i, probe in probes.items() if 0 < place[i] < 1 or at(probe) > at(place)}

    for axis, share in enumerate(start):
        if 0.2 < abs(share - 0.5) < 0.5:
            at(moved(best(), {axis: round(share)}))
    searched = set[int]()
    while not searched >= (axes := free(best())):
        searched |= axes
        _search(at, best(), sorted(searched))
    return best()


def is_same_hill(height: Callable[[Place], float], start: Place, peak: Place) -> bool:
    """Whether the way from a start to a known peak goes up, with no valley between."""
    way = [tuple(round(a + share * (b - a), 3) for a, b in zip(start, peak, strict=True)) for share in (0.1, 0.35, 0.6)]
    return all(height(a) <= height(b) for a, b in pairwise([start, *way, peak]))


def _search(at: Callable[[Place], float], start: Place, axes: list[int]) -> None:
    """A new mesh makes the function jump a little, which would mislead a method that takes gradients."""
    from scipy.optimize import minimize, minimize_scalar

    def depth(shares: list[float]) -> float:
        return -at(moved(start, dict(zip(axes, np.clip(shares, 0, 1).round(3).tolist(), strict=True))))

    first = [start[i] for i in axes]
    if len(axes) == 1:
        low, high = max(first[0] - 0.35, 0.0), min(first[0] + 0.35, 1.0)
        found = minimize_scalar(lambda share: depth([share]), bounds=(low, high), options={"xatol": 0.02}).x
        if min(found - low, high - found) > 0.04:
            return
        first = [found]  # the peak lies at a face, or further off
    options = {"initial_tr_radius": 0.12, "final_tr_radius": 0.01, "maxfev": 25 * len(axes)}
    minimize(depth, first, method="COBYQA", bounds=[(0, 1)] * len(axes), options=options)
