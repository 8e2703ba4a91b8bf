"""Building creditcore.xlam, on any system, from text and the installed xlwings."""

import re
import tempfile
import zipfile
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

from pyopenvba import ExcelFile, VBAModuleKind

from creditcore.errors import InputError
from creditcore.reports.files import replacing
from creditcore_addin.actions import ACTIONS
from creditcore_addin.excel.modules import BUILT_IN_CATEGORIES, vba_modules, xlwings_file
from creditcore_addin.registry import functions

NAME = "creditcore.xlam"
_RIBBON = "customUI/customUI.xml"
_X14 = "http://schemas.microsoft.com/office/spreadsheetml/2009/9/main"


def build_xlam(folder: Path) -> Path:
    """xlwings' empty add-in is the shell. All its code is replaced."""
    modules = vba_modules()
    with tempfile.TemporaryDirectory() as scratch:
        coded = Path(scratch) / NAME
        with ExcelFile(xlwings_file("quickstart_addin_ribbon.xlam")) as shell:
            project = shell.vba_project()
            for name in ("Dictionary", "RibbonMyAddin"):
                project.delete_module(name)
            for name, source in modules.items():
                if name in project.module_names():
                    shell.set_module(name, source)
                else:
                    project.add_module(name, source, kind=VBAModuleKind.standard)
            shell.save(coded)
        with zipfile.ZipFile(coded) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
    _edit(parts, _RIBBON, r"(?s)\A.*\Z", ribbon())
    _edit(parts, "xl/workbook.xml", r"<mc:AlternateContent.*</mc:AlternateContent>", "")
    _edit(parts, "xl/workbook.xml", r"<definedNames ?/>", _category())
    _edit(parts, "xl/workbook.xml", r"</extLst>", _argument_help() + "</extLst>")
    _edit(parts, "docProps/core.xml", r"<dc:title ?/>", "<dc:title>creditcore</dc:title>")
    _edit(parts, "docProps/core.xml", r"(?<=<dc:creator>)[^<]*", "creditcore")
    _edit(parts, "docProps/core.xml", r"(?<=<cp:lastModifiedBy>)[^<]*", "creditcore")
    with replacing(folder / NAME) as temporary, zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return folder / NAME


def ribbon() -> str:
    groups = []
    for place, (group, actions) in enumerate(groupby(ACTIONS, key=lambda action: action.group)):
        buttons = "".join(
            f'<button id="creditcore_{action.name}" tag="{action.name}" label={quoteattr(action.label)} size="large"'
            f' imageMso="{action.icon}" supertip={quoteattr(action.tip)} onAction="CreditcorePress"/>'
            for action in actions
        )
        groups.append(f'<group id="creditcore_group{place}" label={quoteattr(group)}>{buttons}</group>')
    return (
        '<customUI xmlns="http://schemas.microsoft.com/office/2006/01/customui"><ribbon><tabs>'
        f'<tab id="creditcore_tab" label="creditcore">{"".join(groups)}</tab></tabs></ribbon></customUI>'
    )


def _category() -> str:
    return (
        f'<functionGroups builtInGroupCount="{BUILT_IN_CATEGORIES}"><functionGroup name="creditcore"/></functionGroups>'
    )


def _argument_help() -> str:
    """As Excel stores what Application.MacroOptions was told, which cannot be called on a hidden add-in."""
    names = []
    for function in functions().values():
        helps = "".join(
            f'<x14:argumentDescription index="{place}">{escape(argument.help)}</x14:argumentDescription>'
            for place, argument in enumerate(function.arguments)
        )
        if helps:
            described = (
                f'<x14:argumentDescriptions count="{len(function.arguments)}">{helps}</x14:argumentDescriptions>'
            )
            names.append(f'<x14:definedName name="{function.name}">{described}</x14:definedName>')
    return (
        f'<ext uri="{{8193D73E-4604-4355-AFF4-8A2333D13BE4}}" xmlns:x14="{_X14}">'
        f"<x14:definedNames>{''.join(names)}</x14:definedNames></ext>"
    )


def _edit(parts: dict[str, bytes], name: str, pattern: str, text: str) -> None:
    edited, count = re.subn(pattern, lambda _: text, parts.get(name, b"").decode("utf-8"), count=1)
    if name not in parts or not count:
        raise InputError(f"xlwings' add-in template has changed in {name}. Run: pip install xlwings==0.37.8")
    parts[name] = edited.encode("utf-8")
