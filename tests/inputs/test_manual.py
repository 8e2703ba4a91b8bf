from pathlib import Path

from creditcore.inputs.manual import columns_page


def test_the_reference_is_current():
    page = Path(__file__).parents[2] / "docs" / "columns.md"
    assert page.read_text("utf-8") == columns_page(), "run: python -m creditcore.inputs.manual > docs/columns.md"
