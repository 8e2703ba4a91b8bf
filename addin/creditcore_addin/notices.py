"""Notices as a function's table."""

from collections.abc import Iterable

import pandas as pd

from creditcore.notices import Notice
from creditcore_addin.cells import of_height


def notice_table(notices: Iterable[Notice], count: int | None, button: str) -> pd.DataFrame:
    """Warnings first. With `count`, exactly so many rows, the last of which says if `button` lists more."""
    ordered = sorted(dict.fromkeys(notices), key=lambda notice: not notice.warning)
    rows = [("warning" if notice.warning else "note", notice.topic, notice.text) for notice in ordered]
    if count and len(rows) > count:
        rows[count - 1 :] = [(rows[count - 1][0], "More", f"{len(rows) - count + 1} more. {button} lists them all.")]
    return of_height(pd.DataFrame(rows, columns=["kind", "topic", "notice"]), count or len(rows))
