import os

import pytest

from creditcore_addin import calls, portfolios, reasons


@pytest.fixture(scope="module", autouse=True)
def own_home(tmp_path_factory):
    """No test touches the real user's folders, and nor does a process that it starts."""
    folder = tmp_path_factory.mktemp("home")
    (folder / "Documents").mkdir()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CREDITCORE_HOME", str(folder / "creditcore"))
        patch.setenv("XDG_DOCUMENTS_DIR", str(folder / "Documents"))
        yield folder


@pytest.fixture
def restart():
    """Call it to forget what a new process would not know."""

    def forget():
        for cache in (calls._answers, portfolios.PORTFOLIOS.kept, portfolios._results, reasons._reasons):
            cache.clear()

    forget()
    return forget


@pytest.fixture(scope="session")
def libreoffice():
    from tests.addin.office import uno_python

    if not uno_python():
        reason = "LibreOffice Calc with Python UNO is not installed (Debian: libreoffice-calc python3-uno)"
        (pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip)(reason)


@pytest.fixture
def bonds():
    """The two bonds of chapter 3, as a Positions range."""
    return [
        ["id", "obligor", "rating", "amount", "coupon", "maturity", "recovery_mean", "recovery_sd"],
        ["B1", "First", "BBB", 100, 0.06, 5, 0.5113, 0],
        ["B2", "Second", "A", 100, 0.05, 3, 0.5113, 0],
    ]
