"""The figures of `settle` and `forecast`."""

import numpy as np

from twin._reports.figures.style import BLUE, GREEN, GREY, RED, Picture, Units, label
from twin._reports.pages.shared import in_words
from twin._results.settling import ForecastRun, Settled
from twin._units.kinds import CONDUCTIVITY, FRACTION, TIME

_MOST_LINES = 8


def draw_approach(result: Settled, picture: Picture, units: Units) -> None:
    axes, times = picture.subplots(), units(result.approach.times_s, TIME)
    limit, rule = float(units(result.tolerance, FRACTION)), result.rule
    for i, (key, values) in enumerate(list(result.approach.deviations.items())[:_MOST_LINES]):
        name = label(
            in_words(
                key.replace("probes_K", "probe")
                .replace("heat_flows_W", "flow")
                .replace("transducers.", "")
                .replace("heaters.", "")
            )
        )
        style = (
            {"color": "black", "linewidth": 1.8}
            if key == "indicated conductivity"
            else {"linewidth": 1, "linestyle": ("--", "-.", ":")[i % 3]}
        )
        axes.plot(times, units(values, FRACTION), label=name, **style)
    axes.axhspan(-limit, limit, color=GREEN, alpha=0.2, linewidth=0, label="Tolerance")
    axes.axvline(float(units(result.settling_time_s, TIME)), color=GREEN, linewidth=1, label="Settled")
    if rule:
        axes.axvline(
            float(units(rule.time_s, TIME)), color=RED, linewidth=1, linestyle=":", label=f"Steady by {rule.clause}"
        )
    axes.set_yscale("symlog", linthresh=limit, linscale=0.6)
    ticks = [limit, *(tick for tick in (1, 10, 100) if tick > 3 * limit)]
    low, high = axes.get_ylim()
    axes.set_yticks([0, *ticks, *(-tick for tick in ticks)])
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(0, None), ylim=(max(low, -300), min(high, 300)))
    axes.set(xlabel=units.label("Time from the start", TIME), ylabel="Off its steady value, %")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def draw_outlook(run: ForecastRun, picture: Picture, units: Units) -> None:
    own, (whole, near) = run.outlook, picture.subplots(1, 2)
    times, (k, u) = (
        units(own.forecast_times_s, TIME),
        units([own.forecast_W_mK, own.forecast_uncertainty_W_mK], CONDUCTIVITY),
    )
    end = float(units(run.uncorrected.conductivity_W_mK, CONDUCTIVITY))
    for axes in (whole, near):
        axes.fill_between(times, k - 2 * u, k + 2 * u, color=BLUE, alpha=0.2, linewidth=0, label="Band (k = 2)")
        axes.plot(times, k, color=BLUE, linewidth=1.2, label="Forecast")
        axes.plot(
            units(own.times_s, TIME),
            units(own.readings_W_mK, CONDUCTIVITY),
            ".",
            color="black",
            markersize=4,
            label="Readings",
        )
        axes.axhline(end, color=GREY, linewidth=0.8, linestyle="--", label="End")
        axes.set_xlabel(units.label("Time", TIME))
    reach = max(6 * float(np.max(u)), 0.01 * end)
    near.set(ylim=(end - reach, end + reach), title="Near the end")
    whole.set(ylabel=units.label("Indicated conductivity", CONDUCTIVITY), title="The whole record")
    picture.legend(*whole.get_legend_handles_labels(), loc="outside lower center", ncols=3)
