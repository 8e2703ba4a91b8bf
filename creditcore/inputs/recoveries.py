"""Each position's recovery: its own, else its seniority's, else its kind's."""

import numpy as np

from creditcore.arrays import Flags, Floats
from creditcore.data import SOURCES, built_in_recoveries
from creditcore.inputs.column import Texts
from creditcore.inputs.context import Context
from creditcore.inputs.headers import nearest, suggestion
from creditcore.inputs.labelled import unique_labels
from creditcore.inputs.reading import IGNORED
from creditcore.inputs.schema import RECOVERIES_FIELDS
from creditcore.inputs.table import Table
from creditcore.names import name_key, word_key
from creditcore.notices import counted, listed
from creditcore.valuation.kinds import KINDS
from creditcore.valuation.recovery import impossible_recovery, largest_sd

TABLE = "Recoveries"
_SHORT = {
    "sr": "senior",
    "snr": "senior",
    "jr": "junior",
    "sub": "subordinated",
    "unsec": "unsecured",
    "sec": "secured",
    **dict.fromkeys(("bond", "bonds", "note", "notes", "debt"), ""),
}
_USUAL = {
    **dict.fromkeys(("secured", "1stlien", "firstlien"), "seniorsecured"),
    **dict.fromkeys(("senior", "unsecured", "seniorpreferred", "snrfor"), "seniorunsecured"),
    **dict.fromkeys(("bankloan", "bankfacilities"), "bankfacility"),
}
Classes = dict[str, tuple[str, float, float]]


def read_classes(context: Context) -> Classes:
    """The Recoveries table: the name, mean and sd of each class, by its key."""
    if (grid := context.grid(TABLE)) is None:
        return {}
    table = Table.of(grid, TABLE, RECOVERIES_FIELDS, context.reading, required=["seniority"], others=IGNORED)
    names, mean, sd = unique_labels(table["seniority"]), _mean(table, "mean"), table.numbers("sd")
    table.refuse("lgd" if "mean" not in table and "lgd" in table else "mean", np.isnan(mean), "is needed")
    if np.isnan(sd).any():
        context.reading.notice(TABLE, "Where sd is not given, the recovery is fixed.")
    _check_sd(table, "sd", mean, sd)
    keys = [_key(name) for name in names]
    table.refuse("seniority", np.array([key in keys[:at] for at, key in enumerate(keys)], dtype=bool), "is there twice")
    classes = {key: (name, m, s) for key, name, m, s in zip(keys, names, mean, np.nan_to_num(sd), strict=True)}
    # The user's Unsecured is also the class Senior unsecured, unless two of their classes could be.
    usual = [_USUAL.get(key, key) for key in classes]
    return {u: found for u, found in zip(usual, classes.values(), strict=True) if usual.count(u) == 1} | classes


def read_recoveries(table: Table, kinds: Texts, recovers: Flags, own: Classes) -> tuple[Floats, Floats]:
    """The mean and the sd. Both are 0 for the positions that do not depend on them."""
    means, sds = np.zeros((2, len(table)))
    table, kinds, reading = table.take(recovers), kinds[recovers], table.reading
    mean, sd = _mean(table, "recovery_mean"), table.numbers("recovery_sd")
    unread = np.zeros(len(table), dtype=bool)
    for name in {"recovery_mean", "lgd"} & table.columns.keys():
        unread |= table[name].refused
    if fixed := int((~np.isnan(mean) & np.isnan(sd)).sum()):
        reading.notice(table.name, f"The recovery is fixed for {counted(fixed, 'position')} with a mean and no sd.")
    classed = np.isnan(mean) & ~unread
    if classed.any():
        mean[classed], usual = _by_class(table.take(classed), kinds[classed], own)
        sd[classed] = np.where(np.isnan(sd[classed]), usual, sd[classed])
    _check_sd(table, "recovery_sd", mean, sd)
    means[recovers], sds[recovers] = mean, np.nan_to_num(sd)
    return means, sds


def _mean(table: Table, name: str) -> Floats:
    mean, recovered = table.numbers(name), (1 - table.numbers("lgd")).round(15)
    table.refuse("lgd", np.abs(mean - recovered) > 1e-4, f"must be one minus {name} where both are given")
    return np.where(np.isnan(mean), recovered, mean)


def _check_sd(table: Table, name: str, mean: Floats, sd: Floats) -> None:
    if name in table:
        table[name].refuse(
            impossible_recovery(mean, sd),
            lambda at: (
                f"{name} must be below {largest_sd(mean)[at]:.4g} for a mean of {mean[at]:.4g}; found {sd[at]:.4g}"
            ),
        )


def _key(seniority: str) -> str:
    words = name_key(seniority).replace(".", " ").replace("_", " ").split()
    return word_key("".join(_SHORT.get(word, word) for word in words)) or word_key(seniority)


def _has_slip(own: Classes, built_in: Classes, key: str) -> bool:
    """Whether the user's table has this class misspelt, so that the built-in figures must not stand in."""
    return nearest(key, own.keys() - built_in.keys(), 0.93) is not None


def _by_class(table: Table, kinds: Texts, own: Classes) -> tuple[Floats, Floats]:
    built_in = {_key(name): (name, *figures) for name, figures in built_in_recoveries().items()}
    classes, reading = built_in | own, table.reading
    stated = table.texts("seniority")
    names = np.array([text or KINDS[kind].seniority for text, kind in zip(stated, kinds, strict=True)], dtype=object)
    figures, borrowed = np.full((len(table), 2), np.nan), set[tuple[str, float, float]]()
    for name in sorted(set(names)):
        key, rows = _key(name), names == name
        key = key if key in classes else _USUAL.get(key, key)
        if key not in classes or (key not in own and (rows & (stated != "")).any() and _has_slip(own, built_in, key)):
            known = list(dict.fromkeys(found[0] for found in (own or classes).values()))
            advice = suggestion(name, known) or ". Add it to Recoveries, or give recovery_mean"
            message = f"seniority must be one of {listed(known, 12)}; found '{name[:60]}'{advice}"
            table["seniority"].refuse(rows, lambda _, message=message: message)  # type: ignore[misc]
            continue
        figures[rows] = classes[key][1:]
        borrowed |= set() if key in own else {classes[key]}
        if unsaid := int((rows & (stated == "")).sum()):
            reading.notice(
                table.name, f"Took {counted(unsaid, 'position')} without a seniority or a recovery as {name}."
            )
    if borrowed:
        used = listed(f"{name} {mean:.2%} (sd {sd:.2%})" for name, mean, sd in sorted(borrowed))
        reading.notice(TABLE, f"Used the built-in recoveries {used}, from {SOURCES['recoveries']}.", warning=bool(own))
    return figures[:, 0], figures[:, 1]
