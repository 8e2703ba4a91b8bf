"""The Changes table of a what-if: positions to add, remove or resize."""

from dataclasses import dataclass

import numpy as np

from creditcore.arrays import Flags, Floats
from creditcore.fields import Field, Form
from creditcore.inputs.cells import quoted
from creditcore.inputs.column import Texts
from creditcore.inputs.grid import Grid
from creditcore.inputs.headers import suggestion
from creditcore.inputs.reading import Reading
from creditcore.inputs.schema import POSITION_FIELDS
from creditcore.inputs.table import Table
from creditcore.names import name_key

TABLE = "Changes"
ACTION = Field(
    "action",
    Form.CHOICE,
    "add takes the columns of Positions. remove and resize take an id, or an obligor for all its positions.",
    ("change",),
    choices=("add", "remove", "resize"),
)
FACTOR = Field(
    "factor", Form.FRACTION, "What resize multiplies by, in place of a new amount.", ("scale", "multiplier"), low=0
)
CHANGE_FIELDS = (ACTION, *POSITION_FIELDS, FACTOR)


@dataclass(frozen=True, eq=False)
class Changes:
    """The rows that add positions, and those that remove or resize them."""

    added: Table
    edits: Table

    @classmethod
    def of(cls, grid: Grid, reading: Reading) -> "Changes":
        table = Table.of(grid, TABLE, CHANGE_FIELDS, reading)
        actions = table.texts("action")
        adds = np.isin(actions, ["", "add"]) & ~(table["action"].refused if "action" in table else np.False_)
        if "amount" not in table:
            table.refuse("amount", adds, "is needed to add a position")
        return cls(table.take(adds & ("amount" in table)), table.take(np.isin(actions, ["remove", "resize"])))

    def resizing(self, ids: Texts, obligors: Texts, amounts: Floats) -> tuple[Floats, Flags]:
        """What each present position is multiplied by, and which are kept. New amounts are not converted."""
        table, factors, kept = self.edits, np.ones(len(ids)), np.ones(len(ids), dtype=bool)
        present = {"id": ids, "obligor": obligors}
        keys = {field: np.array([name_key(name) for name in names], dtype=object) for field, names in present.items()}
        named = {field: table.texts(field) for field in present}
        removes, touched = table.texts("action") == "remove", np.zeros(len(ids), dtype=bool)
        amount, factor = table.numbers("amount"), table.numbers("factor")
        table.refuse(
            "action", ~removes & (np.isnan(amount) == np.isnan(factor)), "needs either a new amount or a factor"
        )
        table.refuse("action", (named["id"] == "") & (named["obligor"] == ""), "needs an id or an obligor")
        if (factor > 10).any():
            text = f"A factor multiplies, so {np.nanmax(factor):g} is that many times. For a share, write % after it."
            table.reading.notice(TABLE, text, warning=True)
        for at in np.flatnonzero(~table["action"].refused) if len(table) else ():
            field, here = "id" if named["id"][at] else "obligor", np.arange(len(table)) == at
            rows, name = keys[field] == name_key(named[field][at]), named[field][at]
            if not rows.any():
                why = f"no position has the {field} {quoted(name)}{suggestion(name, set(present[field][:5000]))}"
                table[field].refuse(here, lambda _, why=why: why)  # type: ignore[misc]
            elif (rows & touched).any():
                table.refuse(field, here, "names a position that an earlier row changes")
            elif removes[at] and (0 < factor[at] < 1 or 0 < abs(amount[at]) < 0.999 * abs(amounts[rows].sum())):
                table.refuse("action", here, "takes all of a position away. To sell a part, resize it to what is left")
            elif removes[at]:
                kept[rows] = False
            elif np.isnan(amount[at]):
                factors[rows] = factor[at]
            elif rows.sum() > 1 or amounts[rows][0] == 0:
                table.refuse(
                    "amount", here, "can resize one position whose amount is not 0. For several, give a factor"
                )
            else:
                factors[rows] = amount[at] / amounts[rows]
            touched |= rows
        return factors, kept
