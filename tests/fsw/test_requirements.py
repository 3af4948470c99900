import re

from tests.support import ROOT


def test_every_requirement_has_its_own_number_and_names_tests_that_exist():
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    tests = set(re.findall(r"^def (test_\w+)", sources, re.MULTILINE))
    page = (ROOT / "docs" / "requirements.md").read_text("utf-8")
    table = re.findall(r"^\| ([A-Z]\d+) \|.*\|(.*)\|$", page, re.MULTILINE)
    named = {number: set(re.findall(r"`(\w+)`", cell)) for number, cell in table}
    assert len(named) == len(table) > 50
    assert {
        number: names - tests for number, names in named.items() if not set() < names <= tests
    } == {}
