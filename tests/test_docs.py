"""Every command and snippet in the manual and in the examples' comments runs."""

import re
import runpy
import shlex
import tomllib

import pytest
from rigs import ROOT, command

import twin
from twin._cli.commands import app
from twin._inputs.scenario.load import load
from twin._schema.table import Table
from twin._units import kinds

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture(autouse=True)
def quick_reports(monkeypatch):
    """test_reports.py draws the figures of the field."""
    monkeypatch.setattr("twin._reports.writers.folder.drawings", lambda *arguments: [])
    monkeypatch.setattr("twin._reports.writers.folder.cutaway", lambda *arguments: None)


def run(line):
    words, status = shlex.split(line, comments=True), int("# exits 1" in line)
    if words[0] == "mpiexec":
        assert command(*words[4:], ranks=int(words[2])).returncode == status, line
    else:
        function, bound, _ = app.parse_args(words[1:], exit_on_error=False)
        assert words[0] == "twin" and (function(*bound.args, **bound.kwargs) or 0) == status, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(here, page):
    text, names = page.read_text(encoding="utf-8"), {}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "sh":
            for line in code.splitlines():
                run(line)
        elif language == "python":
            exec(code, names)
        elif language == "toml":
            load(tomllib.loads(code)).check()
    for link in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / link).exists(), link


@pytest.mark.parametrize("example", twin.new().examples, ids=lambda example: example.name)
def test_example(here, example):
    written = twin.new(example.name).written
    assert example.commands
    for line in example.commands:
        run(line + " # exits 1" * (example.name == "short-guards"))
    assert all("synthetic" in (here / name).read_text().lower() for name in written if name.endswith(".csv"))


def test_the_reference_names_every_scenario_key():
    from twin._apparatus import TYPES, apparatus_of

    def family(parent):
        children = [child for child in parent.__subclasses__() if child.__module__.startswith("twin")]
        return [parent, *(descendant for child in children for descendant in family(child))]

    assert all(map(apparatus_of, TYPES))
    manual = " ".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [key for table in family(Table) for key in table.model_fields if not re.search(rf"\b{key}\b", manual)] == []


def test_the_verification_page_is_current():
    page = runpy.run_path(str(ROOT / "scripts" / "verification_page.py"))["page"](twin.verify())

    def without_results(text):
        return [line.split(" | ")[:3] + line.split(" | ")[4:] for line in text.splitlines()]

    assert without_results((ROOT / "docs" / "verification.md").read_text(encoding="utf-8")) == without_results(page)


def test_the_results_page_is_current_and_describes_every_key():
    page = runpy.run_path(str(ROOT / "scripts" / "results_page.py"))["page"]()
    assert (ROOT / "docs" / "results.md").read_text(encoding="utf-8") == page
    assert "|  |" not in page


def test_a_key_that_the_manual_names_is_a_key_of_some_result():
    declared = set(
        re.findall(r"^\| `(\w+)` \|", (ROOT / "docs" / "results.md").read_text(encoding="utf-8"), re.MULTILINE)
    )
    suffixes = tuple(kind.suffix for kind in kinds.BY_SUFFIX)
    named = {
        word
        for page in PAGES
        for code in re.findall("`[^`\n]+`", page.read_text(encoding="utf-8"))
        for word in re.findall(r"\w+", code)
    }
    assert {word for word in named if word.endswith(suffixes) and word[0] != "_"} - declared == set()
