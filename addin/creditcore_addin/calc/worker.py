"""The process that answers Calc's formulas: one line of JSON in, one out, over its standard streams.

It ends when its input closes, and so with LibreOffice.
"""

import json
import os
import sys
from datetime import datetime
from typing import Any

from creditcore_addin.calc.formulas import Source, Tracer
from creditcore_addin.calls import Outcome, call
from creditcore_addin.cells import Cells, ErrorValue
from creditcore_addin.handles import UnknownHandle
from creditcore_addin.registry import edition

_latest: dict[str, str] = {}


class _UnseenError(Exception):
    """The bridge must look up a reference, and send the request again with it."""


def answer(request: dict[str, Any]) -> dict[str, Any]:
    """`cells` are rows in which an error value is a list of its text. `stale` asks for a recalculation."""
    if request["edition"] != edition():
        return {
            "fault": "creditcore has changed since the add-in was installed. Run: creditcore-addin install --host calc"
        }
    name, given = request["name"], list(map(_cells, request["arguments"]))
    try:
        outcome = _call(name, given, _tracer(request.get("seen", {})))
    except _UnseenError as unseen:
        return {"look": unseen.args}
    for failure in outcome.failures.values():
        _latest[name] = str(failure)
    cells = [[[cell.value] if isinstance(cell, ErrorValue) else cell for cell in row] for row in outcome.answer]
    return {"cells": cells, "stale": _is_stale(outcome)}


def _call(name: str, given: list[Cells | None], tracer: Tracer) -> Outcome:
    if name == "CM_WHY" and given and given[0]:
        tracer.trace(given[0])
    outcome = call(name, given, skips_are_zero=True)
    if _is_stale(outcome):
        for cell in (cells for cells in given if cells and cells.shape == (1, 1)):
            tracer.renew(cell)
        outcome = call(name, given, skips_are_zero=True)
    return outcome


def _is_stale(outcome: Outcome) -> bool:
    return any(isinstance(failure, UnknownHandle) for failure in outcome.failures.values())


def _cells(sent: Any) -> Cells | None:
    if not isinstance(sent, dict):
        return None if sent is None else Cells.of(sent)
    cells = Cells(Cells.of(sent["rows"]).rows, sent["sheet"], tuple(sent["corner"]))
    return cells.formatted(sent["blocks"], datetime(*sent["epoch"])) if sent.get("blocks") else cells


def _tracer(seen: dict[str, Any]) -> Tracer:
    def look(sheet: str, reference: str) -> Source | None:
        if (key := f"{sheet}\n{reference}") not in seen:
            raise _UnseenError(sheet, reference)
        cells = _cells(seen[key])
        return Source(cells, seen[key]["formula"], tuple(seen[key]["origin"])) if cells else None

    return Tracer(look, _latest)


def serve() -> None:
    # A library that prints must not get into the replies.
    with os.fdopen(os.dup(1), "wb") as replies:
        os.dup2(2, 1)
        for line in sys.stdin.buffer:
            replies.write(json.dumps(answer(json.loads(line))).encode() + b"\n")
            replies.flush()


if __name__ == "__main__":
    serve()
