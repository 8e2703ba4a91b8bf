"""One declaration yields everything, and one that a host would refuse is refused at once."""

import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from creditcore_addin.actions import ACTIONS
from creditcore_addin.manual import functions_page
from creditcore_addin.registry import declaration, functions


def test_a_declaration_is_read_from_the_signature_and_the_docstring():
    def cm_example(rating: str, years: float = 1) -> pd.DataFrame:
        """What it
        returns.

        More words.

        rating: The rating
            today.
        years: How long.
        """

    function = declaration(cm_example)
    assert function.signature == "CM_EXAMPLE(rating, [years], [labels])"
    assert (function.help, function.details) == ("What it returns.", "More words.")
    assert [argument.help for argument in function.arguments[:2]] == ["The rating today.", "How long."]


def _function(name="cm_x", argument="size: float", doc="Help.\n\n    size: More help."):
    scope = {"__name__": __name__}
    exec(f'def {name}({argument}) -> float:\n    """{doc}\n    """', scope)
    return scope[name]


@pytest.mark.parametrize(
    ("function", "complaint"),
    [
        (_function(name="cm1"), "named cm_something"),
        (_function(argument="date: float", doc="Help.\n\n    date: Help."), "an argument called date"),
        (_function(argument="size: complex"), "no reader"),
        (_function(doc="Help."), "size needs help"),
        (_function(doc="x" * 256 + "\n\n    size: Help."), "1 to 255 characters"),
    ],
)
def test_what_a_host_would_refuse_is_refused(function, complaint):
    with pytest.raises(TypeError, match=complaint):
        declaration(function)


def test_the_headline_functions_have_the_signatures_of_the_design():
    signatures = {function.signature for function in functions().values()}
    assert signatures >= {
        "CM_THRESHOLDS(rating, [transitions], [labels])",
        "CM_JOINT_MIGRATION(rating_a, rating_b, correlation, [transitions], [labels])",
        "CM_OBLIGOR_CORRELATIONS(obligors, indices, [weights], [labels])",
        "CM_VAR(portfolio, [confidence])",
        "CM_ES(portfolio, [confidence])",
    }


def test_argument_names_fit_excels_function_wizard():
    # xlwings issue 1489: the wizard breaks when the names and their count pass 254 characters.
    assert max(sum(len(a.name) + 1 for a in function.arguments) for function in functions().values()) <= 254


def test_actions_have_distinct_names_and_whole_groups():
    assert len({action.name for action in ACTIONS}) == len({action.label for action in ACTIONS}) == len(ACTIONS)
    groups = [action.group for action in ACTIONS]
    assert groups == sorted(groups, key=groups.index)
    assert all(re.fullmatch(r"[a-z_]+", action.name) and 0 < len(action.tip) <= 1024 for action in ACTIONS)


def test_the_reference_page_is_current():
    page = (Path(__file__).parents[2] / "docs/functions.md").read_text("utf-8")
    assert page == functions_page(), "run: python -m creditcore_addin.templates"


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        (
            "from creditcore_addin.cli import app; app(['--help'], standalone_mode=False)",
            {"numba", "statsmodels", "pandas", "xlwings"},
        ),
        (
            "from creditcore_addin.calc.worker import answer; import creditcore_addin.actions\n"
            "from creditcore_addin.calls import evaluate\n"
            "evaluate('CM_JOINT_MIGRATION', 'A', 'BB', 0.3)\n"
            "evaluate('CM_SD', [['obligor', 'rating', 'type', 'amount'], ['a', 'B', 'exposure', 100]])",
            {"numba", "statsmodels", "xlwings"},
        ),
    ],
    ids=["help", "cheap functions"],
)
def test_what_is_cheap_imports_nothing_heavy(code, absent):
    done = subprocess.run(
        [sys.executable, "-c", f"{code}\nimport sys; print(*sys.modules)"], capture_output=True, text=True, check=True
    )
    assert not absent & set(done.stdout.split())
