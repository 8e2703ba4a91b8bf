"""How cells behave, in any host: errors, ranges, handles and caches."""

import itertools
import math

import pytest

import creditcore
from creditcore.errors import InputError
from creditcore_addin import calls, handles
from creditcore_addin.calc import worker
from creditcore_addin.calls import call, evaluate
from creditcore_addin.cells import Cells, ErrorValue
from creditcore_addin.folders import home
from creditcore_addin.registry import functions


def _call(name, *values, **options):
    outcome = call(name, [None if value is None else Cells.of(value) for value in values], **options)
    return outcome.answer, " ".join(map(str, outcome.failures.values()))


def _handle(positions, **settings):
    rows = [["setting", "value"], *map(list, settings.items())]
    return evaluate("CM_PORTFOLIO", positions, *[None] * 8, rows)[0][0]


@pytest.fixture
def runs(monkeypatch, restart):
    """The portfolios that have been simulated."""
    seen, simulate = [], creditcore.simulate
    monkeypatch.setattr(creditcore, "simulate", lambda portfolio: seen.append(portfolio) or simulate(portfolio))
    return seen


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("CM_THRESHOLDS", "Z"), "must be one of AAA, AA"),
        (("CM_THRESHOLDS", "BB", "sp1996"), "the built-in matrices are"),
        (("CM_THRESHOLDS", ["A", "B"]), "must be a single value"),
        (("CM_THRESHOLDS", "A", [["from", "A", "D"], ["A", 0.7, 0.1]]), "80"),
        (("CM_JOINT_MIGRATION", "A", "A", 1.5), "from -1 to 1, not 1.5"),
        (("CM_JOINT_MIGRATION", "A", "A", True), "must be a number, not 'True'"),
        (("CM_JOINT_MIGRATION", "A", "A"), "correlation is missing"),
        (("CM_JOINT_DEFAULT", [0.1, 0.2], [0.1, 0.2, 0.3], 0), "must be of one size"),
        (("CM_VAR", "text"), "must be a Positions range"),
        (("CM_INDEX_STATISTICS", [[1, 2], [3, 4], [5, 7]]), "first row of names"),
        (("CM_INDEX_STATISTICS", [["a", "b"], [0.1, None], [0.2, 0.3], [0.1, 0]]), "row 2, column 2"),
        (("CM_NOTHING",), "run creditcore-addin install again"),
    ],
)
def test_a_bad_argument_is_an_error_value_with_words(arguments, words):
    answer, why = _call(*arguments)
    assert answer == [[ErrorValue.VALUE]]
    assert words in why


def test_no_argument_of_any_function_can_make_it_fail_without_a_reason(bonds, restart):
    odd = ("text", -1.0, 0.0, 1e99, True, "#REF!", [[None]], [["a", 1.0], [None, "#N/A"]])
    for function, value in itertools.product(functions().values(), odd):
        required = [a for a in function.arguments if not a.optional]
        _, why = _call(function.name, *[value] * len(required))
        assert "fault of its own" not in why, (function.name, value)


@pytest.mark.parametrize("wrong", ["#REF!", 0.3, "Correlations", [["obligor", "#N/A"]]])
def test_a_value_in_place_of_a_table_is_not_taken_for_an_empty_one(bonds, wrong):
    assert "Correlations: must be a range with its header" in _call("CM_PORTFOLIO", bonds, *[None] * 7, wrong)[1]


@pytest.mark.parametrize("level", [0.01, 1, 100, 0.499])
def test_a_tail_probability_is_not_taken_for_a_confidence_level(bonds, level):
    assert "must be a level such as 99%" in _call("CM_VAR", bonds, level)[1]


def test_a_row_and_a_column_make_a_table_in_which_a_bad_cell_spoils_only_its_own():
    # Two PDs of a half default together with probability 1/4 + arcsin(correlation) / 2 pi.
    answer, _ = _call("CM_JOINT_DEFAULT", [0.5, 7], 0.5, [[0.5], [-0.3]])
    expected = [pytest.approx(0.25 + math.asin(rho) / (2 * math.pi)) for rho in (0.5, -0.3)]
    assert answer == [[expected[0], ErrorValue.VALUE], [expected[1], ErrorValue.VALUE]]


@pytest.mark.parametrize("name", ["CM_JOINT_DEFAULT", "CM_DEFAULT_CORRELATION"])
def test_a_cell_and_a_range_give_the_same_digits(name):
    points = list(itertools.product([1e-9, 0.02, 0.5, 0.97], [0.003, 0.6], [-1, -0.999, -0.3, 0, 0.25, 0.9999, 1]))
    assert evaluate(name, *map(list, zip(*points, strict=True))) == [[evaluate(name, *p)[0][0] for p in points]]


def test_calcs_worker_answers_no_addin_of_another_edition():
    assert (
        "creditcore-addin install"
        in worker.answer({"edition": "older", "name": "CM_VERSION", "arguments": []})["fault"]
    )


def test_calc_skips_with_a_zero(bonds):
    assert _call("CM_CONTRIBUTIONS", bonds, 0, 0, 0, False, skips_are_zero=True) == _call(
        "CM_CONTRIBUTIONS", bonds, None, None, None, False
    )


def test_twenty_cells_and_an_unrelated_edit_share_one_simulation(bonds, runs):
    handle = _handle(bonds)
    for name, level in itertools.product(("CM_VAR", "CM_ES", "CM_PERCENTILES"), (0.9, 0.95, 0.975, 0.99, 0.999)):
        evaluate(name, handle, level)
    for name in ("CM_HISTOGRAM", "CM_NOTICES", "CM_CONTRIBUTIONS", "CM_CONCENTRATION", "CM_WORST_SCENARIOS"):
        evaluate(name, handle)
    assert _handle([*bonds, [None] * 8]) == handle
    evaluate("CM_VAR", handle, 0.98)
    assert len(runs) == 1
    bonds[1][2] = "B"
    assert _handle(bonds) != handle
    assert evaluate("CM_VAR", _handle(bonds)) > evaluate("CM_VAR", handle)
    assert len(runs) == 2


def test_a_columns_table_names_a_header(bonds):
    expected, bonds[0][3] = evaluate("CM_MEAN", bonds), "Bestand"
    ((handle,),) = evaluate("CM_PORTFOLIO", bonds, *[None] * 14, [["theirs", "ours"], ["Bestand", "amount"]])
    assert evaluate("CM_MEAN", handle) == expected


def test_exact_figures_run_no_simulation(bonds, runs):
    for name in ("CM_MEAN", "CM_SD", "CM_EXPECTED_LOSS", "CM_SUMMARY", "CM_POSITION_VALUES"):
        evaluate(name, _handle(bonds, scenarios=1e8))
    assert runs == []


@pytest.mark.parametrize("settings", [{"scenarios": 1e8}, {"precision": 0.001}])
@pytest.mark.parametrize("name", ["CM_VAR", "CM_CONTRIBUTIONS"])
def test_a_long_simulation_says_to_use_the_button(bonds, runs, settings, name):
    answer, why = _call(name, _handle(bonds, **settings))
    assert (answer, runs) == ([[ErrorValue.NUM]], [])
    assert "Use the Run simulation button" in why


def test_a_handle_outlives_the_process_unless_its_copy_is_changed(bonds, restart):
    handle = _handle(bonds)
    mean = evaluate("CM_MEAN", handle)
    restart()
    assert evaluate("CM_MEAN", handle) == mean
    restart()
    stored = home() / "handles" / f"{handle.partition(':')[2]}.json"
    stored.write_text(stored.read_text().replace("BBB", "AAA"))
    assert _call("CM_MEAN", handle)[0] == [[ErrorValue.NA]]
    assert _handle(bonds) == handle
    restart()
    assert evaluate("CM_MEAN", handle) == mean


def test_the_caches_are_bounded(bonds, restart, monkeypatch):
    monkeypatch.setattr(handles, "_STORED_FILES", 3)
    for seed in range(6):
        _handle(bonds, seed=seed)
    assert len(list((home() / "handles").iterdir())) == 3
    monkeypatch.setattr(calls, "_answers", calls.LRUCache(500, calls._answers.getsizeof))
    for step in range(20):
        evaluate("CM_JOINT_MIGRATION", "A", "B", step / 20)
    assert len(calls._answers) == 4


def test_a_workbook_cannot_name_a_file_or_a_cluster(bonds, tmp_path):
    (path := tmp_path / "positions.csv").write_text("obligor,rating,type,amount\na,B,exposure,1")
    for arguments in ([str(path)], [bonds, str(path)], [bonds, None, str(path)]):
        assert _call("CM_PORTFOLIO", *arguments)[0] == [[ErrorValue.VALUE]]
    with pytest.raises(InputError, match="only the command line or Python"):
        _handle(bonds, scheduler="a cluster")


def test_contributions_add_up_and_a_count_fixes_the_size(bonds):
    header, *rows = evaluate("CM_CONTRIBUTIONS", bonds, "obligor", 0.99, 4)
    assert [row[0] for row in rows] == ["First", "Second", "", ""]
    assert rows[-1] == [""] * len(header)
    for column, name in (("sd", "CM_SD"), ("es", "CM_ES")):
        assert sum(row[header.index(column)] for row in rows[:2]) == pytest.approx(evaluate(name, bonds)[0][0])
    everything, cut = evaluate("CM_NOTICES", bonds), evaluate("CM_NOTICES", bonds, 2)
    assert cut[:2] == everything[:2]
    assert cut[2][2].startswith(f"{len(everything) - 2} more")


def test_what_if_we_remove_a_bond_is_the_other_bond_alone(bonds):
    handle = _handle(bonds, transitions="sp-1996")
    table = {row[0]: row[1:] for row in evaluate("CM_WHAT_IF", handle, [["action", "id"], ["remove", "B2"]])}
    # Chapter 2's bond, on the printed curves: mean 107.0694, and 98.0859 as B.
    assert table["var 99%"][1] == pytest.approx(107.0694 - 98.0859, abs=1e-4)
    assert table["amount"] == [200, 100, -100, -100, -100]
    assert "no position has the id 'B9'" in _call("CM_WHAT_IF", handle, [["action", "id"], ["remove", "B9"]])[1]


def test_the_histogram_holds_all_the_probability(bonds):
    _, *rows = evaluate("CM_HISTOGRAM", bonds, 7)
    assert (len(rows), sum(row[2] for row in rows), rows[0][3]) == (7, pytest.approx(1), pytest.approx(1))
    assert [row[1] for row in rows[:-1]] == [row[0] for row in rows[1:]]
