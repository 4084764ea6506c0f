"""What the clauses of meters and hot plates share."""

from collections.abc import Iterator

from twin._apparatus.clauses import Remedy, times
from twin._apparatus.plates.plates import Plates
from twin._apparatus.rig import Trial


def less_edge_loss(rig: Plates) -> tuple[Remedy, ...]:
    path, phrase = "apparatus.plate_size", "plates of {} or more"
    sides = {f"{path}.{i}": f"{phrase} on their {word} side" for i, word in enumerate(("first", "second"))}
    larger = (
        Remedy(key, text, times(key, 5))
        for key, text in (sides if rig.shape == "rectangle" else {path: phrase}).items()
    )
    return Remedy("specimen.thickness", "specimens of {} or less", times("specimen.thickness", 0.02)), *larger


def edge_causes(trial: Trial, changes: dict[str, float], rest: str) -> Iterator[tuple[str, float]]:
    """The error that is left after some changes, split at the mean temperature."""
    conditions, follows = trial.case.conditions, trial.rig.edge.guard.follows_plates
    mean = 0.0 if follows else (conditions.hot + conditions.cold) / 2
    at_mean = trial.error_at(changes | {trial.rig.surroundings(): mean})
    yield "surroundings that are not at the mean temperature", trial.error_at(changes) - at_mean
    yield rest, at_mean
