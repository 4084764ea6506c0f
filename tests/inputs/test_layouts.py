"""Loggers' files, published tables and channel arithmetic. All readings are synthetic."""

import datetime as dt
import math
import tomllib
from pathlib import Path

import pytest
from rigs import CAPPED, FIVE_RUNS, GUARDED, INNER, OUTER, changed, refusal, save_table, simulate, warned

import twin

SIZES = {"inner_diameter": 2 * INNER, "outer_diameter": 2 * OUTER, "length": 0.5}
START = dt.datetime(2026, 3, 13, 23, 30)
FLAT = {"format": 1, "specimen": {"thickness": "25 mm"}}


def fit(columns, name):
    return twin.fit(name, scenario=FLAT | {"columns": columns})


def toa5():
    head = [
        '"TOA5","Bench","CR1000X","4711","CR1000X.Std.06.00","CPU:a.CR1X","1","Table"',
        '"TIMESTAMP","RECORD","Th_Avg(1)","Th_Avg(2)","Tc_Avg","Pile_Avg"',
        '"TS","RN","Deg C","Deg C","Deg F","uV"',
        '"","","Avg","Avg","Avg","Avg"',
    ]
    rows = (
        f'"{START + dt.timedelta(minutes=2 * i)}",{i},34.9,{'"NAN"' if i == 30 else 35.1},59,1600' for i in range(40)
    )
    Path("a.dat").write_text("\r\n".join([*head, *rows]))
    return "a.dat"


def test_a_toa5_log_with_a_thermopile(here):
    pile = {"heading": "Pile_Avg", "sensitivity": "50 uV/(W/m^2)"}
    result = fit({"hot": ["Th_Avg(1)", "Th_Avg(2)"], "cold": "Tc", "flux": pile}, toa5())
    assert result.runs[0].conductivity_W_mK == pytest.approx(32 * 0.025 / 20) and result.runs[0].date == "2026-03-14"
    assert warned(result, "line 35: left out") and result.instrument.serial_number == "4711"


def test_a_benchlink_log_with_a_shunt(here):
    head = ["Name:,Bench", "Total Channels:,4", "Channel,Name,Function", "101,Hot,Temp (Type K)", "102,,Temp (Type K)"]
    head.append(
        "Scan,Time,101 <Hot> (C),Alarm 101,102 (C),Alarm 102,103 <U> (VDC),Alarm 103,104 <Shunt> (VDC),Alarm"
        " 104,105 <A> (m2)"
    )
    rows = (
        f"{i},{START + dt.timedelta(minutes=2 * i):%m/%d/%Y %H:%M:%S}:123,35,0,"
        f"{'+9.9E+37' if i == 3 else 15},0,8,0,0.002,0,0.05"
        for i in range(40)
    )
    Path("a.csv").write_text("\r\n".join([*head, *rows]), encoding="utf-16")
    power = {"volts": "U", "shunt": "Shunt", "shunt_resistance": "10 mΩ"}
    result = fit({"cold": "102", "power": power, "area": "A"}, "a.csv")
    assert result.runs[0].conductivity_W_mK == pytest.approx(8 * 0.2 / 0.05 * 0.025 / 20)
    assert result.rows_read == 40 and warned(result, "line 10: left out")


def test_each_channel_has_its_own_scale_and_offset():
    table = {"A (degC)": [35.3], "B (degC)": [17.5], "C (mV)": [0.6], "q (W/m2)": [16]}
    columns = {
        "hot": {"heading": ["A", "B"], "scale": [1, 2], "offset": ["-0.3 K", "0 K"]},
        "cold": {"heading": "C", "scale": "25 K/mV", "offset": "0 degC"},
        "flux": {"heading": "q", "scale": 2},
    }
    (run,) = fit(columns, table).runs
    assert (run.hot_temperature_K, run.cold_temperature_K, run.flux_W_m2) == pytest.approx((308.15, 288.15, 32))
    assert "temperature at zero volts" in refusal(fit, columns | {"cold": {"heading": "C", "scale": "25 K/mV"}}, table)


def k_of(celsius):
    return 0.03 + 1e-4 * celsius + 1e-6 * celsius**2


@pytest.mark.parametrize(
    "headings",
    [
        ("Mean Temp (°C)", "Delta T (K)", "Lambda (W/m*K)"),
        ("Tm [°C]", "ΔT [°C]", "λ [W/(m·K)]"),
        ("Mean Temperature (C)", "Temperature Difference (K)", "Thermal Conductivity (W/mK)"),
    ],
)
@pytest.mark.parametrize("separator", [",", ", ", "\t"])
def test_a_published_table_gives_the_true_curve_from_its_means(here, headings, separator):
    means = [50, 100, 150, 200, 250]
    table = dict(zip(headings, (means, [100] * 5, [k_of(t) + 1e-6 * 100**2 / 12 for t in means]), strict=True))
    path = Path(save_table("a.csv", table))
    path.write_text(path.read_text(encoding="utf-8").replace(",", separator), encoding="utf-8")
    result = twin.fit(path, powers="0,1,2", at="120 degC")
    assert result.fit["values"][0].conductivity_W_mK == pytest.approx(k_of(120)) and not warned(result, "difference")


def test_a_table_with_no_difference_says_what_was_assumed():
    table = {"Mean Temp (F)": [50, 75, 100], "R-value (m2K/W)": [1.0, 0.9, 0.8]}
    result = fit({}, table)
    assert [run.conductivity_W_mK for run in result.runs] == pytest.approx([0.025, 0.025 / 0.9, 0.025 / 0.8])
    assert warned(result, "no temperature difference")
    assert "difference" in refusal(fit, {}, {"Mean Temp (F)": [50], "flux (W/m2)": [30]})


def test_a_refusal_shows_the_headings_and_a_table_to_start_from(here):
    name = save_table("a.csv", {"Oben (°C)": [35], "Unten (°C)": [15], "Wert": [0.04]})
    message = refusal(twin.fit, name)
    assert '"Oben (°C)", "Unten (°C)", "Wert"' in message
    columns = tomllib.loads(message[message.index("[columns]\n") :])["columns"]
    assert list(columns) == ["hot", "cold", "conductivity"]
    columns |= {"hot": "Oben", "cold": "Unten", "conductivity": columns["conductivity"] | {"heading": "Wert"}}
    assert fit(columns, name).runs[0].conductivity_W_mK == pytest.approx(0.04)


def test_a_cylinder_is_judged_by_c335():
    table = {"run": ["A"] * 3, "hot (C)": [200] * 3, "cold (C)": [30] * 3, "power (BTUH)": [170, 171, 169.7]}
    (run,) = twin.fit(table | {f"{key} (m)": [size] * 3 for key, size in SIZES.items()}).runs
    watts = 510.7 / 3 * 1055.05585262 / 3600
    assert run.steady and run.conductivity_W_mK == pytest.approx(watts * math.log(OUTER / INNER) / (math.pi * 170))


@pytest.mark.parametrize("size", ["NPS 3", "nps3", "DN 80"])
def test_trade_spellings(size):
    jacket = {"material": "Aluminum Jacket", "thickness": "0.4 mm"}
    typed = simulate(GUARDED, apparatus__pipe_diameter=size, apparatus__type="Guarded-End", specimen__jacket=jacket)
    exact = simulate(GUARDED, specimen__jacket=jacket | {"material": "aluminium-jacket"})
    assert typed.power_W == pytest.approx(exact.power_W, rel=1e-7)


def test_an_ambiguous_size_is_refused():
    assert "DN 65" in refusal(twin.simulate, changed(GUARDED, apparatus__pipe_diameter="DN 65"))


OWN = "Test #\tHot Pipe °F\tCold side degF\tLambda value W/m/K\n1\t212\t32\t0.04\n"
MATCHED = {"hot": "Hot Pipe °F", "cold": "Cold side degF", "conductivity": "Lambda value W/m/K"}


def test_a_unit_at_the_end_of_a_users_heading_is_read_and_cannot_be_contradicted(here):
    (here / "a.txt").write_text(OWN, encoding="utf-8")
    assert twin.fit("a.txt", set={"columns": MATCHED}).runs[0].mean_temperature_K == pytest.approx(323.15)
    wrong = MATCHED | {"hot": {"heading": "Hot Pipe °F", "unit": "degC"}}
    assert "as °F and as degC" in refusal(twin.fit, "a.txt", set={"columns": wrong})


def test_unknown_headings_are_not_split_at_their_spaces(here):
    (here / "a.txt").write_text("Test #\tProbe 1 top\tProbe 2 top\n1\t212\t32\n", encoding="utf-8")
    assert '"Probe 1 top", "Probe 2 top"' in refusal(twin.fit, "a.txt")


def test_volts_without_a_current_are_refused_by_name():
    scenario = changed(CAPPED, columns={"power": {"volts": "U (V)"}})
    assert "amps" in refusal(twin.correct, scenario, FIVE_RUNS | {"U (V)": [9] * 5})
