from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def _folder(name):
    if not (SHARED / name).is_dir():
        pytest.skip(f"../shared/{name} is not beside this checkout")
    return SHARED / name


@pytest.fixture(scope="session")
def shared_data():
    """Real files that may not be copied into the project."""
    return _folder("data")


@pytest.fixture(scope="session")
def shared_examples():
    """Portfolios with their independently computed expected.json."""
    return _folder("examples")
