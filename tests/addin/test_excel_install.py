"""Install, doctor and uninstall for Excel, in a pretended home folder of each system."""

import shlex
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from creditcore_addin import cli
from creditcore_addin.excel import install
from creditcore_addin.folders import home, private_folder
from creditcore_addin.interpreter import Finding, try_formula, try_python


@pytest.fixture(autouse=True)
def user(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.setenv("APPDATA", str(tmp_path / "AppData/Roaming"))
    monkeypatch.setenv("CREDITCORE_HOME", str(tmp_path / 'it\'s "ours"'))
    for module in (install, cli):
        monkeypatch.setattr(module, "try_formula", lambda python: Finding("simulates"))
    monkeypatch.setattr(install, "try_python", lambda python, code: "")


def _broken(excel):
    return {finding.link: finding.remedy for finding in excel.examine() if finding.remedy}


def _run(*arguments):
    return CliRunner().invoke(cli.app, list(arguments))


@pytest.mark.parametrize(
    ("system", "files"),
    [
        ("win32", ["XLSTART/creditcore.xlam"]),
        ("darwin", ["Excel/creditcore.xlam", "com.microsoft.Excel/creditcore.applescript"]),
    ],
)
def test_uninstall_removes_all_that_install_made(system, files, tmp_path, monkeypatch):
    excel = install.Excel(system)
    monkeypatch.setattr(cli, "_host", lambda *_: excel)
    excel.startup.mkdir(parents=True)
    (excel.startup / "PERSONAL.XLSB").write_text("the user's own")
    assert _run("doctor").exit_code == 1
    assert _run("install").exit_code == _run("install").exit_code == 0
    found = sorted(f"{path.parent.name}/{path.name}" for path in tmp_path.rglob("*") if path.is_file())
    assert found == sorted([*files, f"{excel.startup.name}/PERSONAL.XLSB"])
    (private_folder("handles") / "kept.json").touch()
    assert "Removed" in _run("uninstall").output
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["PERSONAL.XLSB"]
    assert not home().exists()
    assert "not installed" in _run("uninstall").output


def test_doctor_names_each_broken_link_on_windows(tmp_path, monkeypatch):
    python = tmp_path / "venv/Scripts/python.exe"
    python.parent.mkdir(parents=True)
    monkeypatch.setattr(sys, "executable", str(python))
    excel = install.Excel("win32")
    excel.install()
    assert list(_broken(excel)) == ["xlwings' DLLs are beside Python"]
    for bits in (32, 64):
        (tmp_path / f"venv/xlwings{bits}-{install.version('xlwings')}.dll").touch()
    assert _broken(excel) == {}

    with monkeypatch.context() as patch:
        patch.setattr("creditcore_addin.excel.modules.edition", lambda: "newer")
        assert list(_broken(excel)) == ["The add-in, creditcore and xlwings are of the same versions"]
    with monkeypatch.context() as patch:
        patch.setattr(install, "_registry", lambda hive, key, name: "1" * (name == install._NO_CHILD_PROCESSES))
        assert "creditcore run" in _broken(excel)["Microsoft Defender lets Excel start Python"]
    with monkeypatch.context() as patch:
        patch.setattr(install, "try_python", lambda python, code: "No module named 'pythoncom'")
        assert "pywin32" in _broken(excel)["xlwings' COM server loads"]
    with monkeypatch.context() as patch:
        patch.setattr(sys, "executable", str(python.with_name("other.exe")))
        assert f"The add-in starts {sys.executable}" in _broken(excel)
    (excel.startup / "creditcore.xlam").write_text("damaged")
    assert "antivirus" in next(iter(_broken(excel).values()))


def test_the_mac_script_takes_nothing_but_the_jobs_number():
    excel = install.Excel("darwin")
    assert "functions do not" in excel.install()
    assert _broken(excel) == {}
    literal = excel.script.read_text("utf-8").split('do shell script "')[1].split('" & quoted form of jobNumber')[0]
    words = shlex.split(literal.replace('\\"', '"').replace("\\\\", "\\") + "'7'")
    assert words == [sys.executable, "-E", "-P", "-m", "creditcore_addin.jobs", str(home() / "jobs/7")]
    excel.script.unlink()
    assert list(_broken(excel)) == ["Excel has the script that starts Python"]


def test_only_the_installed_package_is_imported(tmp_path, monkeypatch):
    (tmp_path / "creditcore_addin.py").write_text("raise SystemExit('a file beside the workbook')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert try_python(sys.executable, "import creditcore_addin") == ""


def test_a_python_that_is_gone_is_named():
    assert "creditcore-addin install" in try_formula("/nowhere/python").remedy


@pytest.mark.skipif(sys.platform != "linux", reason="Excel may be here")
def test_a_host_that_cannot_be_is_refused():
    for arguments in (["install", "--host", "excel"], ["doctor", "--host", "excel", "--profile", "x"]):
        done = _run(*arguments)
        assert (done.exit_code, "--host calc" in done.output) == (2, True)
