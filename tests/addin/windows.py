"""xlwings' real Windows code on any system. Only pywin32 and the loading of DLLs are replaced by stand-ins."""

import ctypes
import datetime
import sys
from functools import cache
from importlib import import_module
from unittest import mock

PYWIN32 = (
    *("pythoncom", "pywintypes", "win32api", "win32con", "win32event", "win32gui", "win32process", "win32timezone"),
    *("win32com", "win32com.client", "win32com.server", "win32com.server.dispatcher", "win32com.server.policy"),
    "win32com.server.util",
)
# How COM hands over an argument that is left out, and an error cell (0x800A0000 plus its CVErr number).
MISSING = 0x80020004 - 2**32


def error_cell(number):
    return 0x800A0000 + number - 2**32


@cache
def server():
    """xlwings' COM server object, whose CallUDF the add-in's VBA calls."""
    import xlwings

    if sys.platform == "win32":
        return import_module("xlwings.com_server").XLPython()
    stand_ins = {name: mock.MagicMock(name=name) for name in PYWIN32}
    for name, module in stand_ins.items():
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(stand_ins[parent], child, module)
    stand_ins["pythoncom"].__file__ = "pythoncom.dll"
    stand_ins["pywintypes"].TimeType = type("TimeType", (datetime.datetime,), {})
    stand_ins["win32com.server.util"].unwrap.side_effect = ValueError("not a wrapped Python object")
    sys.modules.update(stand_ins)
    try:
        with mock.patch.multiple(ctypes, create=True, oledll=mock.Mock(), windll=mock.Mock(), PyDLL=mock.Mock()):
            engine = xlwings.Engine(impl=import_module("xlwings._xlwindows").engine)
        xlwings.engines.add(engine)
        xlwings.engines.active = engine
        return import_module("xlwings.com_server").XLPython()
    finally:
        for name in PYWIN32:
            del sys.modules[name]


def call_udf(name, *arguments):
    """As Excel calls it: a range is a tuple of rows, and every number a float."""
    return server().CallUDF("creditcore_addin.excel.udfs", name, tuple(map(_as_com, arguments)))


def _as_com(value):
    if isinstance(value, list | tuple):
        return tuple(map(_as_com, value))
    return float(value) if type(value) is int and value > -(2**30) else value
