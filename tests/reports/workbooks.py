"""Reads saved workbooks back with openpyxl."""

import zipfile
from xml.etree import ElementTree


def named(workbook, name):
    """The value of the cell, or the rows of the range, that a defined name refers to."""
    ((sheet, cells),) = workbook.defined_names[name].destinations
    found = workbook[sheet][cells]
    return [[cell.value for cell in row] for row in found] if isinstance(found, tuple) else found.value


def records(workbook, name):
    header, *rows = named(workbook, name)
    return [dict(zip(header, row, strict=True)) for row in rows]


def text_of(sheet):
    return "\n".join(cell for row in sheet.values for cell in row if isinstance(cell, str))


def chart_titles(path):
    """For each chart, its title and then those of its axes."""
    with zipfile.ZipFile(path) as archive:
        parts = sorted(name for name in archive.namelist() if name.startswith("xl/charts/chart"))
        charts = [ElementTree.fromstring(archive.read(name)) for name in parts]
    return [["".join(title.itertext()) for title in chart.findall(".//{*}title")] for chart in charts]
