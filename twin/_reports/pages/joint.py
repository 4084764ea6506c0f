"""The page of `joint`."""

from twin._reports.page import Page, Sentence, cell, expanded, listing
from twin._reports.pages.shared import budget_table, evidence, record_tables, row_counts
from twin._results.joint import Jointed
from twin._units import kinds


def joint(result: Jointed) -> Page:
    run = max(result.runs, key=lambda own: abs(own.measured_power_W))
    answer: list[Sentence] = [
        [
            "One joint changes the heat loss by " if run.extra_loss_W < 0 else "One joint loses an extra ",
            cell(run.extra_loss_W, standard=run.extra_loss_uncertainty_W),
            " ± ",
            expanded(run.extra_loss_uncertainty_W, kinds.POWER),
            " (k = 2) with the pipe at ",
            cell(run.pipe_temperature_K),
            ", as much as ",
            cell(run.equivalent_length_m, digits=2),
            " of the uniform insulation.",
        ],
        *[["That is within its uncertainty of nothing."]] * (abs(run.extra_loss_W) < run.uncertainty.expanded),
    ]
    rows = (
        {
            "Run": own.run,
            "Pipe": own.pipe_temperature_K,
            "Jointed": cell(own.measured_power_W, digits=5),
            "Uniform": cell(own.uniform_power_W, digits=5),
            "Extra loss": cell(own.extra_loss_W, standard=own.extra_loss_uncertainty_W),
            "U (k = 2)": expanded(own.extra_loss_uncertainty_W, kinds.POWER),
            "Conductance": cell(own.conductance_W_K, digits=3),
            "Equal length": cell(own.equivalent_length_m, digits=3),
        }
        for own in result.runs
    )
    tables = [
        *listing("runs", "Heater power, and the loss of one joint", rows),
        *budget_table(run.uncertainty, kinds.POWER, "budget", f"Uncertainty of the extra loss, run {run.run}", True),
        *record_tables(result),
    ]
    return Page("Loss of a joint by ASTM C335 4.4", answer, tables, [*row_counts(result), *evidence(result)])
