import pytest
from rigs import ROOT

import twin
from twin._reports import prose
from twin._reports.pages.certified_findings import for_a_customer


@pytest.mark.parametrize(
    ("si", "ip"),
    [
        ("It is 100 °C, and 10 K apart.", "It is 212 °F, and 18 °F apart."),
        ("From 25.4 to 50.8 mm.", "From 1 to 2 in."),
        ("Make it 145 mm or more.", "Make it 5.709 in or more."),
        ("Make it 145 mm or less.", "Make it 5.708 in or less."),
        ('Set it to "4 mm", by C335 5.3.', 'Set it to "4 mm", by C335 5.3.'),
    ],
)
def test_quantities_follow_the_units(si, ip):
    assert prose.in_units(si, "ip") == ip
    assert prose.in_units(si, "si") == si


def test_remedies_are_in_inch_pound_units():
    summary = twin.validate(ROOT / "scenarios" / "short-guards.toml").summary("ip")
    assert " in " in summary and " mm " not in summary.replace("\n", " ") and "°C" not in summary


def test_warnings_are_ordered_and_said_once():
    warnings = [
        "[envelope] is ignored.",
        "The uncertainties are defaults.",
        "Run 1: the plates disagree by 3 %.",
        "Run 2: the plates disagree by 9 %.",
        "The uncertainties are defaults.",
    ]
    assert prose.ordered(warnings) == [
        "Runs 1, 2 (the figures are run 2's): the plates disagree by 9 %.",
        warnings[1],
        warnings[0],
    ]


def test_a_customer_reads_the_finding_without_the_advice():
    warning = (
        'C:/a.tst: its blocks are 4.2 min apart. C518 7.7.3 asks for 10 min; if so, set reader.interval = "4 min".'
    )
    assert for_a_customer(warning, ["C:/a.tst"]) == (
        "The record's blocks are 4.2 min apart. C518 7.7.3 asks for 10 min."
    )
