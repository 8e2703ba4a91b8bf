"""The workbooks in workbooks/ as files. test_calc.py recalculates them."""

import re
import zipfile

import openpyxl
import pytest

import creditcore
from creditcore.inputs.schema import TABLES
from creditcore.reports.templates import template_names, template_path
from creditcore.valuation.kinds import KINDS
from creditcore_addin.registry import functions
from creditcore_addin.templates import TEMPLATES, build, differences, is_built_here, outline
from creditcore_addin.templates.validation import families, passes

pytestmark = pytest.mark.filterwarnings("ignore:.*extension is not supported")


def test_every_workbook_is_generated():
    assert template_names() == sorted(TEMPLATES)


@pytest.mark.parametrize("name", TEMPLATES)
def test_a_template_is_current_and_has_no_macro_link_or_volatile_formula(name, tmp_path):
    fresh, advice = build(name, tmp_path), "run: python -m creditcore_addin.templates"
    assert outline(fresh) == outline(template_path(name)), advice
    # Digits are the same on one kind of machine only.
    if is_built_here():
        assert differences(fresh, template_path(name)) == [], advice
    with zipfile.ZipFile(template_path(name)) as archive:
        assert not [part for part in archive.namelist() if re.search("vbaProject|externalLink", part)]
        formulas = re.findall(r"<f[ >].*?</f>", "".join(archive.read(part).decode() for part in archive.namelist()))
    assert not [formula for formula in formulas if re.search(r"\b(NOW|TODAY|RAND|OFFSET|INDIRECT)\(", formula)]


@pytest.mark.parametrize(("old", "new"), [("<v>0.9", "<v>0.8"), ("CM_VAR", "CM_ES")])
def test_a_changed_value_or_formula_counts_as_stale(tmp_path, old, new):
    with zipfile.ZipFile(template_path("portfolio")) as kept, zipfile.ZipFile(tmp_path / "x.xlsx", "w") as changed:
        for part in kept.namelist():
            changed.writestr(part, kept.read(part).replace(old.encode(), new.encode()))
    assert "xl/worksheets/sheet2.xml" in differences(tmp_path / "x.xlsx", template_path("portfolio"))
    assert (outline(tmp_path / "x.xlsx") != outline(template_path("portfolio"))) == old.startswith("CM_")


def test_validation_has_every_function_and_passes():
    checks = [check for family in families().values() for check in family]
    assert set(re.findall(r"\bCM_\w+(?=\()", " ".join(check.live.text for check in checks))) == set(functions())
    assert [(check.what, check.live.cells.first) for check in checks if not passes(check)] == []


def test_the_portfolio_has_every_kind_with_notes_and_drop_downs():
    assert set(creditcore.read_portfolio(template_path("portfolio")).positions.kind) == set(KINDS)
    book = openpyxl.load_workbook(template_path("portfolio"))
    assert book.sheetnames[:3] == ["Start", "Results", "Positions"]
    assert all(cell.comment for cell in book["Positions"][1])
    listed = {
        book["Positions"].cell(1, min(rule.cells.ranges).min_col).value
        for rule in book["Positions"].data_validations.dataValidation
    }
    assert listed >= {"rating", "type", "seniority"}


def test_the_live_results_take_every_table_that_the_button_reads():
    book = openpyxl.load_workbook(template_path("portfolio"))
    ((sheet, cell),) = book.defined_names["Portfolio"].destinations
    assert set(re.findall(r"(\w+)!\$A:", book[sheet][cell].value)) == {*TABLES, "Settings", "Columns"}
