"""Install, doctor and uninstall in a LibreOffice profile that already holds a user's macros and settings."""

import json
import shutil

import pytest
from typer.testing import CliRunner

from creditcore_addin import cli
from creditcore_addin.calc import environment, install
from creditcore_addin.interpreter import Finding

LIBRARY = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE library:library PUBLIC "-//OpenOffice.org//DTD OfficeDocument 1.0//EN" "library.dtd">
<library:library xmlns:library="http://openoffice.org/2000/library" library:name="Standard">
 <library:element library:name="Theirs"/>
</library:library>"""
SETTINGS = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.UserProfile/Data"><prop oor:name="givenname"><value>Zoë &amp; co</value></prop></item>
<item oor:path="/org.openoffice.Office.Addons/AddonUI/OfficeMenuBar"><node oor:name="theirs"/></item>
</oor:items>"""


@pytest.fixture
def profile(tmp_path, monkeypatch):
    for module in (install, cli):
        monkeypatch.setattr(module, "try_formula", lambda python: Finding("simulates"))
    monkeypatch.setattr(install, "soffice", lambda: str(tmp_path / "soffice"))
    monkeypatch.setattr(environment, "HOOK", tmp_path / "profile" / "hook.pth")
    profile = install.Profile(tmp_path / "profile")
    profile.library.parent.mkdir(parents=True)
    profile.library.write_text(LIBRARY, "utf-8")
    profile.library.with_name("Theirs.xba").write_text("their macro")
    profile.settings.write_text(SETTINGS, "utf-8")
    return profile


def _run(command, profile):
    return CliRunner().invoke(cli.app, [command, "--host", "calc", "--profile", str(profile.folder)])


def _contents(folder):
    return {p.name: "".join(p.read_text("utf-8").replace('"', "'").split()) for p in folder.rglob("*") if p.is_file()}


def test_uninstall_leaves_the_profile_as_it_was(profile):
    before = _contents(profile.folder)
    assert _run("install", profile).exit_code == 0
    once = _contents(profile.folder)
    assert _run("install", profile).exit_code == _run("doctor", profile).exit_code == 0
    assert _contents(profile.folder) == once != before
    assert "Removed" in _run("uninstall", profile).output
    assert _contents(profile.folder) == before
    assert "not installed" in _run("uninstall", profile).output


def _age(profile):
    setup = profile.own / "bridge.json"
    setup.write_text(json.dumps(json.loads(setup.read_text()) | {"edition": "older"}))


@pytest.mark.parametrize(
    ("damage", "link"),
    [
        (lambda profile: shutil.rmtree(profile.own), "The add-in is in"),
        (lambda profile: profile.library.write_text(LIBRARY), "The functions are in the Standard library"),
        (lambda profile: profile.settings.write_text(SETTINGS, "utf-8"), "The menu is registered"),
        (_age, "The add-in and the package are of one version"),
    ],
)
def test_doctor_names_the_broken_link_and_its_remedy_mends_it(profile, damage, link):
    _run("install", profile)
    damage(profile)
    done = _run("doctor", profile)
    assert (done.exit_code, done.output.count("FAILED")) == (1, 1)
    assert f"FAILED  {link}" in done.output
    assert f"creditcore-addin install --host calc --profile {profile.folder}" in " ".join(done.output.split())
    _run("install", profile)
    assert _run("doctor", profile).exit_code == 0


def test_a_damaged_profile_is_left_alone(profile):
    profile.settings.write_text("<oor:items")
    before = _contents(profile.folder)
    done = _run("install", profile)
    assert (done.exit_code, "is damaged" in done.output) == (2, True)
    assert _contents(profile.folder) == before


def test_the_user_folder_itself_may_be_named(profile):
    assert install.Profile(profile.folder / "user").folder == profile.folder


def test_without_libreoffice_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.setattr(install, "soffice", lambda: None)
    done = _run("install", install.Profile(tmp_path / "new"))
    assert (done.exit_code, "LibreOffice was not found" in done.output) == (2, True)
    assert not list(tmp_path.iterdir())
