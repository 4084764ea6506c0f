"""What the clauses of meters and hot plates share."""

from collections.abc import Iterator

from twin._apparatus.clauses import Remedy, times
from twin._apparatus.rig import Trial

LESS_EDGE_LOSS = (
    Remedy("specimen.thickness", "specimens of {} or less", times("specimen.thickness", 0.02)),
    Remedy("apparatus.plate_size", "plates of {} or more", times("apparatus.plate_size", 5)),
)


def edge_causes(trial: Trial, changes: dict[str, float], rest: str) -> Iterator[tuple[str, float]]:
    """The error that is left after some changes, split at the mean temperature."""
    conditions, follows = trial.case.conditions, trial.rig.edge.guard.follows_plates
    mean = 0.0 if follows else (conditions.hot + conditions.cold) / 2
    at_mean = trial.error_at(changes | {trial.rig.surroundings(): mean})
    yield "surroundings that are not at the mean temperature", trial.error_at(changes) - at_mean
    yield rest, at_mean
