import numpy as np
import pytest
from rigs import METER, changed, series, warned

import twin

SIZES = np.array([0.02, 0.04, 0.08, 0.16])


def table(sizes=SIZES, k=0.045, intercept=0.06, gain=1.0, mean=24):
    count, flux = len(sizes), gain * 22 / (intercept + sizes / k)
    return {
        "hot (C)": [mean + 11] * count,
        "cold (C)": [mean - 11] * count,
        "thickness (m)": list(sizes),
        "flux (W/m2)": list(flux),
    }


def test_each_temperature_gives_its_line_and_no_run_is_blamed():
    parts = [table(k=0.045 + 2e-4 * (mean - 24), mean=mean) for mean in (10, 24, 40)]
    result = twin.fit({key: [value for part in parts for value in part[key]] for key in parts[0]})
    assert [own.conductivity_W_mK for own in result.thickness_series] == pytest.approx([0.0422, 0.045, 0.0482])
    assert [own.intercept_m2K_W for own in result.thickness_series] == pytest.approx([0.06] * 3)
    assert (
        warned(result, "mixes the thicknesses") and not warned(result, "Check") and result.plot("thickness-series").axes
    )


@pytest.mark.parametrize("wrong", [{"gain": np.array([1, 1.08, 1, 1])}, {"intercept": -0.04}])
def test_a_run_off_the_line_or_an_impossible_intercept_is_still_blamed(wrong):
    assert warned(twin.fit(table(**wrong)), "conductivities differ")


@pytest.mark.parametrize("fluxes", [[100, 100, 100], [100, 110, 120], [100, 99.8, 99.6]])
def test_a_resistance_that_does_not_rise_gives_no_conductivity(fluxes):
    result = twin.fit(table(SIZES[:3]) | {"flux (W/m2)": fluxes})
    assert not hasattr(result, "thickness_series")
    assert warned(result, "does not rise") and warned(result, "conductivities differ")


def test_an_intercept_that_is_most_of_the_resistance_is_given_and_doubted():
    result = twin.fit(table(SIZES / 20, k=1.1, intercept=0.01))
    assert result.thickness_series[0].conductivity_W_mK == pytest.approx(1.1) and warned(result, "intercept is 58 %")
    assert not warned(twin.fit(table()), "intercept is")


def test_edge_errors_are_taken_out_before_the_line_is_fitted():
    readings = table(SIZES[:3] * 1.5, 0.04, 0.0, np.array([1 + series(size)["hot"] for size in SIZES[:3] * 1.5]))
    readings["hot_flux (W/m2)"] = readings.pop("flux (W/m2)")
    (own,) = twin.correct(changed(METER, specimen__material=None), readings).thickness_series
    assert (own.conductivity_W_mK, own.intercept_m2K_W) == pytest.approx((0.04, 0.0), rel=1e-4, abs=1e-4)


def test_the_stated_uncertainties_are_the_spread_of_many_laboratories():
    rng, found = np.random.default_rng(0), []
    doubts = {"readings.flux": {"standard": "0.5 %", "scatter": "0.2 %"}, "readings.thickness": {"standard": "0.2 mm"}}
    for _ in range(150):
        readings = table(gain=1 + rng.normal(0, 0.005) + rng.normal(0, 0.002, 4))
        readings["thickness (m)"] = list(SIZES + rng.normal(0, 2e-4))
        (own,) = twin.fit(readings, scenario={"uncertainty": doubts}).thickness_series
        found.append(
            [
                (own.conductivity_W_mK - 0.045) / own.conductivity_uncertainty_W_mK,
                (own.intercept_m2K_W - 0.06) / own.intercept_uncertainty_m2K_W,
            ]
        )
    assert np.std(found, axis=0) == pytest.approx([1, 1], abs=0.17)
