"""Each position's kind, from the column type and the setting types."""

import re

import numpy as np

from creditcore.inputs.cells import quoted, says_no_figure, text_of
from creditcore.inputs.column import Texts
from creditcore.inputs.context import Context
from creditcore.inputs.schema import TYPE
from creditcore.inputs.table import Table
from creditcore.names import word_key
from creditcore.notices import counted, listed
from creditcore.valuation.kinds import KINDS

SKIP = "skip"
_ADVICE = '. The setting types can say what it is, as in "FRN=bond, Futures=skip"'
_KIND_NAMES = {
    f"{alias}{s}": kind.name for kind in KINDS.values() for alias in (kind.name, *kind.aliases) for s in ("", "s")
}
_BONDS = """covered bond; senior bond; municipal bond; convertible bond; sovereign; sovereign bond; government;
    treasury; supranational; anleihe; anleihen; renten; obligation; obbligazione; obbligazioni; bono; renta fija"""
_KIND_NAMES |= {f"{name}{s}": "bond" for name in _BONDS.split(";") for s in ("", "s")}
_KIND_NAMES |= dict.fromkeys(("term loan a", "term loan b", "kredit", "darlehen", "prêt", "préstamo"), "loan")
_KIND_NAMES |= dict.fromkeys(
    ("barmittel", "liquidités", "cash and cash equivalents", "cash collateral and margins"), "cash"
)


def without_skipped(table: Table, context: Context) -> Table:
    """Without the rows whose type the user said to skip."""
    skipped = {word_key(theirs): theirs for theirs, ours in _own_types(context).items() if ours == SKIP}
    if "type" not in table or not (rows := table["type"].each(lambda c: word_key(text_of(c)) in skipped, bool)).any():
        return table
    text = f"By the setting types, {counted(int(rows.sum()), 'row')} of {listed(skipped.values())} count for nothing"
    table.reading.notice(table.name, f"{text}: {table['type'].addresses(rows)}.", warning=True)
    return table.take(~rows)


def read_kinds(table: Table, context: Context) -> Texts:
    """A type that was refused is "", so that its row raises no further problems."""
    if "type" in table:
        own = {theirs: ours for theirs, ours in _own_types(context).items() if ours != SKIP}
        kinds = table["type"].choices(TYPE, _KIND_NAMES | own, advice=_ADVICE)
        blank = (kinds == "") & ~table["type"].refused
        if "maturity" in table:
            # Commercial paper and certificates of deposit are money market too, but an issuer owes them.
            paper = table["type"].each(lambda cell: word_key(text_of(cell)) == "moneymarket", bool)
            kinds[paper & ("moneymarket" not in map(word_key, own)) & ~table["maturity"].each(says_no_figure, bool)] = (
                "bond"
            )
    else:
        kinds, blank = np.full(len(table), "", dtype=object), np.ones(len(table), dtype=bool)
    bare = "coupon" not in table and "maturity" not in table
    kinds[blank] = "exposure" if bare and (context.settings.mode == "default" or "pd" in table) else "bond"
    if blank.any() and (bare or "type" in table):
        kind = KINDS[kinds[blank][0]]
        table.reading.notice(
            table.name, f"Took {counted(int(blank.sum()), 'position')} without a type as {kind.name}: {kind.help}"
        )
    return kinds


def _own_types(context: Context) -> dict[str, str]:
    types = {}
    for pair in filter(str.strip, re.split("[,;]", context.settings.types or "")):
        theirs, _, ours = (part.strip() for part in pair.rpartition("="))
        if word_key(theirs) and ours.lower() in (*KINDS, SKIP):
            types[theirs] = ours.lower()
        else:
            message = f"types takes THEIRS=OURS, where OURS is {SKIP} or {TYPE.accepts}; found {quoted(pair.strip())}"
            context.reading.problem(message, "Settings")
    return types
