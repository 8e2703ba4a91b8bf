"""The functions as xlwings functions, through its real decorators, converters and call_udf."""

import io
from importlib import import_module

import pytest

from creditcore_addin.excel.modules import UDF_MODULE
from creditcore_addin.registry import functions
from tests.addin.windows import MISSING, call_udf, error_cell, server

# What the wrappers turn into CVErr values.
VALUE, NUM, NA = 2015, 2036, 2042
INDICES = [
    ["index", "volatility", "Chemicals", "Insurance", "Banking"],
    ["Chemicals", 0.0203, 1, 0.16, 0.08],
    ["Insurance", 0.0209, 0.16, 1, 0.34],
    ["Banking", 0.0125, 0.08, 0.34, 1],
]


def _place(row, column, formats="", from_1904=False):
    return ["Book1", "Sheet1", row, column, formats, from_1904]


def test_thresholds_are_those_of_table_8_5():
    found = call_udf("CM_THRESHOLDS", "BB", "sp-1996", False)
    expected = [3.4316, 2.9290, 2.3911, 1.3677, -1.2319, -2.0415, -2.3044]
    assert [level for (level,) in found] == pytest.approx(expected, abs=5e-5)


def test_a_matrix_may_be_a_range_and_infinity_fits_a_cell():
    matrix = [[None, "Good", "Fair", "D"], ["Good", 0.9, 0.1, 0], ["Fair", 0, 0.5, 0.5]]
    assert call_udf("CM_THRESHOLDS", "good", matrix)[2] == ["D", -1e99]
    assert call_udf("CM_THRESHOLDS", "Fair", matrix) == [["state", "threshold"], ["Fair", 1e99], ["D", 0]]


def test_joint_migration_is_table_8_7_worked_exactly():
    table = call_udf("CM_JOINT_MIGRATION", "BB", "A", 0.2, "sp-1996")
    assert (table[5][0], table[0][3], table[5][3]) == ("BB", "A", pytest.approx(0.736363, abs=5e-7))
    assert table[-1][-1] == pytest.approx(0.000031, abs=5e-7)


def test_obligor_correlations_are_eq_8_17_in_the_order_given():
    obligors = [["obligor", "systematic"], ["XYZ", 0.8], ["ABC", 0.9]]
    weights = [
        ["obligor", "index", "weight"],
        ["ABC", "Chemicals", 1],
        ["XYZ", "Insurance", 0.75],
        ["XYZ", "Banking", 0.25],
    ]
    pair = pytest.approx(0.11685, abs=5e-6)
    table = call_udf("CM_OBLIGOR_CORRELATIONS", obligors, INDICES, weights)
    assert table == [["obligor", "XYZ", "ABC"], ["XYZ", 1, pair], ["ABC", pair, 1]]
    by_sector = [["obligor", "sector", "systematic"], ["a", "Insurance", 0.5], ["b", "Banking", 0.6]]
    assert call_udf("CM_OBLIGOR_CORRELATIONS", by_sector, INDICES, MISSING, False)[0][1] == pytest.approx(0.3 * 0.34)


def test_var_and_es_of_chapter_3_from_a_handle(bonds):
    settings = [["setting", "value"], ["correlation", 0.3], ["scenarios", 400_000]]
    handle = call_udf("CM_PORTFOLIO", bonds, MISSING, "sp-1996", *[MISSING] * 6, settings)
    # Exact, by quadrature. The ES is simulated.
    assert call_udf("CM_VAR", handle, [[0.95, 0.99]]) == pytest.approx([4.96002538, 8.88049772], abs=1e-7)
    assert call_udf("CM_ES", handle, 0.95) == pytest.approx(9.0777458, rel=0.02)


@pytest.mark.parametrize("number", [2000, 2007, 2015, 2023, 2029, 2036, 2042, 2045, 2050])
def test_no_error_cell_is_read_as_a_blank(bonds, number):
    # A blank recovery would be allowed, and so would a blank confidence.
    bonds[1][6:] = [error_cell(number)] * 2
    assert call_udf("CM_MEAN", bonds) == VALUE
    assert call_udf("CM_THRESHOLDS", "BB", error_cell(number)) == (NA if number == 2042 else VALUE)


def test_the_reason_for_an_error_passes_along_a_handle_and_goes_when_it_is_mended(bonds, restart):
    bonds[2][3] = "much"
    nowhere, why = [_place(0, 0)] * (len(functions()["CM_PORTFOLIO"].arguments) - 1), [_place(9, 9), _place(2, 1)]
    assert call_udf("CM_PORTFOLIO", bonds, *[MISSING] * len(nowhere), [_place(1, 1), _place(5, 2), *nowhere]) == VALUE
    assert call_udf("CM_VAR", error_cell(VALUE), MISSING, [_place(2, 1), _place(1, 1), _place(0, 0)]) == VALUE
    assert call_udf("CM_WHY", error_cell(VALUE), why).startswith("Positions (Sheet1) E7: amount must be a number")
    assert call_udf("CM_WHY", 8.9, why) == ""


@pytest.mark.parametrize(("serial", "from_1904"), [(47_848, False), (46_386, True)])
def test_a_date_is_read_from_its_format_in_either_date_system(bonds, serial, from_1904):
    # 31 December 2030.
    settings, skipped = [["as_of", "2025-12-31"]] * 2, [MISSING] * 8
    expected = call_udf("CM_MEAN", call_udf("CM_PORTFOLIO", bonds, *skipped, settings))
    bonds[1][5] = serial
    rest = [MISSING] * (len(functions()["CM_PORTFOLIO"].arguments) - 10)
    places = [_place(9, 9), _place(1, 1, "1\t5\t1\td-mmm-yy\n", from_1904)]
    assert call_udf("CM_MEAN", call_udf("CM_PORTFOLIO", bonds, *skipped, settings, *rest, places)) == expected


def test_a_long_text_among_numbers_is_cut_to_what_excel_takes(bonds):
    bonds[1][1] = "x" * 300
    assert call_udf("CM_CONTRIBUTIONS", bonds, "obligor", 0.99, 1)[1][0] == "x" * 252 + "..."


def test_xlwings_own_importer_takes_every_function_and_none_is_volatile():
    server()
    module, wrappers = import_module(UDF_MODULE), io.StringIO()
    book = type("Book", (), {"Name": "creditcore.xlam"})
    import_module("xlwings.udfs").generate_vba_wrapper(UDF_MODULE, module, wrappers, book)
    assert all(f"Function {name}(" in wrappers.getvalue() for name in functions())
    assert "Volatile" not in wrappers.getvalue()
