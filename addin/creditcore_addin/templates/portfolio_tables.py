"""The input sheets of portfolio.xlsx. Every obligor and position in them is invented."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from creditcore import policy
from creditcore.data import DEFAULT_TRANSITIONS, SOURCES, built_in_curves, built_in_recoveries, built_in_transitions
from creditcore.fields import Field, Form
from creditcore.inputs import schema
from creditcore.inputs.by_rating import USAGE_FIELDS
from creditcore.inputs.changes import ACTION, FACTOR
from creditcore.inputs.correlations import VOLATILITY
from creditcore.inputs.regimes import REGIME_FIELDS
from creditcore.valuation.kind import AMOUNT
from creditcore.valuation.kinds import KINDS, TERMS

Row = Mapping[str, object]


@dataclass(frozen=True)
class InputTable:
    """A sheet with its header in row 1. `about` is its line on the Start sheet."""

    name: str
    about: str
    fields: Sequence[Field]
    rows: Sequence[Row] = ()


# Obligor, rating, sector, millions, coupon and years.
_BONDS = (
    ("Aldermoor Power", "A", "Utilities", 8, 0.05, 7),
    ("Brightwater Bank", "AA", "Financials", 10, 0.045, 4),
    ("Calloway Foods", "BBB", "Consumer Staples", 6, 0.055, 5),
    ("Dunmere Steel", "BB", "Materials", 4, 0.075, 6),
    ("Eastvale Telecom", "BBB", "Communication Services", 7, 0.06, 8),
    ("Fenwright Pharma", "A", "Health Care", 6, 0.0475, 10),
    ("Glenharrow Oil", "BB", "Energy", 5, 0.0725, 4),
    ("Halloran Retail", "B", "Consumer Discretionary", 2.5, 0.09, 3),
    ("Ironcliff Mining", "B", "Materials", 2, 0.095, 5),
    ("Juniper Row Software", "BBB", "Information Technology", 5, 0.0575, 6),
    ("Kestermouth Freight", "CCC", "Industrials", 1, 0.12, 2),
)
# Who holds each other kind's example. A kind that is not here goes to the first obligor.
_HOLDERS = {
    "loan": ("Larchfield Homes", "BB", "Real Estate"),
    "receivable": _BONDS[7][:3],
    "commitment": ("Marrowby Engineering", "BBB", "Industrials"),
    "letter_of_credit": ("Marrowby Engineering", "BBB", "Industrials"),
    "swap": _BONDS[1][:3],
    "forward": _BONDS[2][:3],
    "cds": _BONDS[6][:3],
    "exposure": ("Netherby Insurance", "A", "Financials"),
    "custom": ("Oakhollow Leasing", "BBB", "Financials"),
    "cash": (None, None, None),
}
_SYSTEMATIC = {"Financials": 0.65, "Energy": 0.6, "Materials": 0.55, "Utilities": 0.45}
# Defaults that the examples spell out, since each would otherwise be a notice.
_STATED = ("frequency", "forward_value")
_CUSTOM_VALUES = (3_190_000, 3_185_000, 3_175_000, 3_150_000, 3_020_000, 2_900_000, 2_480_000, 1_200_000)


def _positions() -> list[Row]:
    rows: list[dict[str, object]] = []
    for place, (obligor, rating, sector, millions, coupon, years) in enumerate(_BONDS, 1):
        terms = {"amount": millions * 1e6, "coupon": coupon, "frequency": 2, "maturity": years}
        rows.append({"id": f"bond {place}", "obligor": obligor, "rating": rating, "sector": sector, "type": "bond"})
        rows[-1] |= terms | {"seniority": "Subordinated" if place == 9 else "Senior unsecured"}
    for kind in list(KINDS.values())[1:]:
        holder = dict(zip(("obligor", "rating", "sector"), _HOLDERS.get(kind.name, _BONDS[0][:3]), strict=True))
        name = kind.name.replace("_", " ")
        rows.append({"id": f"{name} 1", **holder, "type": kind.name, "amount": 3_000_000, **kind.example})
        rows[-1] |= {term: kind.defaults[term] for term in _STATED if term in kind.defaults.keys() - kind.example}
    return [row | {"systematic": _SYSTEMATIC.get(str(row["sector"]), 0.5)} if row["obligor"] else row for row in rows]


def _across(
    label: Field, headers: Sequence[str], form: Form, help: str, rows: Mapping[str, Sequence[float]]
) -> tuple[list[Field], list[Row]]:
    """A table with labels down and a figure under each header."""
    fields = [label, *(Field(header, form, help.format(header)) for header in headers)]
    return fields, [{label.name: name, **dict(zip(headers, row, strict=True))} for name, row in rows.items()]


def input_tables() -> list[InputTable]:
    matrix, curves = built_in_transitions(), built_in_curves()
    first = (schema.ID, schema.OBLIGOR, schema.RATING, schema.SECTOR, schema.TYPE, AMOUNT)
    usual = [TERMS[name] for name in ("coupon", "frequency", "maturity")]
    recovery = (schema.SENIORITY, schema.RECOVERY_MEAN, schema.RECOVERY_SD)
    others = [*(term for term in TERMS.values() if term not in usual), schema.GRID, policy.INCOME]
    new_deal: dict[str, object] = {
        "action": "add",
        "id": "new deal",
        "obligor": "Pennywell Airways",
        "rating": "BB",
        "sector": "Industrials",
    }
    new_deal |= {"type": "bond", "seniority": "Senior unsecured", "systematic": 0.5}
    rounded = matrix.probabilities.round(4)
    rounded += np.diag(1 - rounded.sum(axis=1))
    transitions = _across(
        Field(
            "from",
            Form.TEXT,
            f"Ratings today, best first. Source: {SOURCES[DEFAULT_TRANSITIONS]}, without NR and rounded.",
        ),
        matrix.states,
        Form.SHARE,
        "The chance of being {} in a year.",
        dict(zip(matrix.ratings, rounded.round(4).tolist(), strict=False)),
    )
    rates = _across(
        Field("rating", Form.TEXT, f"A rating, or riskless for floating rates and CDS. Source: {SOURCES['curves']}."),
        [f"{tenor:g}" for tenor in curves.tenors],
        Form.RATE,
        "The zero rate from the horizon to {} years after it, compounded annually. Add any other terms.",
        dict(zip(curves.ratings, curves.rates.tolist(), strict=True)),
    )
    seniority, *figures = schema.RECOVERIES_FIELDS[:3]
    index, weight = (field for field in schema.WEIGHTS_FIELDS if field.name in ("index", "weight"))
    return [
        InputTable(
            "Positions",
            "What you hold. Any other column is a tag to group results by.",
            [*first, *usual, *recovery, schema.SYSTEMATIC, *others],
            _positions(),
        ),
        InputTable(
            "Curves", "Forward zero rates by rating. These are examples from 1997: replace them with today's.", *rates
        ),
        InputTable("Transitions", "The one-year transition matrix, which also sets the rating scale.", *transitions),
        InputTable(
            "Recoveries",
            "The mean and sd of recovery in default, by seniority.",
            [replace(seniority, help=f"{seniority.help} Source: {SOURCES['recoveries']}."), *figures],
            [{"seniority": name, "mean": mean, "sd": sd} for name, (mean, sd) in built_in_recoveries().items()],
        ),
        InputTable(
            "Changes",
            "Positions to add, remove or resize, for the What if button.",
            [ACTION, *first, FACTOR, *usual, *recovery, schema.SYSTEMATIC],
            [{**new_deal, "amount": 5_000_000, "coupon": 0.07, "frequency": 2, "maturity": 5}],
        ),
        InputTable(
            "Limits",
            "Limits on size and risk. Run simulation shows the breaches.",
            [policy.APPLIES_TO, policy.BY, *policy.MEASURES],
            [{"by": "obligor", "size": 15_000_000, "percent_risk": 0.1, "marginal_risk": 125_000}],
        ),
        InputTable(
            "Scenarios",
            "Stress tests. Run simulation sets them beside the base case.",
            [policy.SCENARIO, policy.APPLIES_TO, policy.BY, *policy.SHOCKS],
            [
                {"scenario": "Recession", "pd_factor": 2, "spread_bp": 150, "recovery_factor": 0.8},
                {"scenario": "All down one grade", "downgrade": 1},
            ],
        ),
        InputTable(
            "Values",
            "The value in every state of each position of type custom.",
            *_across(
                replace(schema.ID, help="A position's id."),
                matrix.states,
                Form.NUMBER,
                "Its value at the horizon as {}.",
                {"custom 1": _CUSTOM_VALUES},
            ),
        ),
        InputTable("Obligors", "Ratings and sectors, if you keep them apart from Positions.", schema.OBLIGOR_FIELDS),
        InputTable(
            "Indices",
            "Your own indices. After volatility comes their correlation matrix, with a column for each index."
            " Without them, each sector has a built-in index.",
            [replace(index, help="The index's name, which sector or Weights refers to."), VOLATILITY],
        ),
        InputTable(
            "Weights", "Obligors' shares in your indices, a row for each share.", [schema.OBLIGOR, index, weight]
        ),
        InputTable(
            "Correlations",
            "A full matrix of asset correlations, with obligors down and across, in place of Indices.",
            [replace(schema.OBLIGOR, help="The obligors down this column, and the same ones along this row.")],
        ),
        InputTable(
            "Grids",
            "Loan margins that move with the rating. A position names its row in the column grid.",
            *_across(replace(schema.GRID, help="The grid's name."), matrix.ratings, Form.RATE, "The margin as {}.", {}),
        ),
        InputTable(
            "Usage", "How much of a commitment is drawn, by rating. Without it, built-in figures serve.", USAGE_FIELDS
        ),
        InputTable(
            "Regimes",
            "States of the economy, each with its chance and its own default probabilities and correlations.",
            [field for field in REGIME_FIELDS if field.name not in ("transitions", "correlations", "indices")],
        ),
        InputTable(
            "Columns",
            "What your own headers mean, where a message asks for --column.",
            [
                Field("theirs", Form.TEXT, "One of your headers, such as Nominal EUR."),
                Field("ours", Form.TEXT, "Our name for it, such as amount or coupon (percent); or tag, or ignore."),
            ],
        ),
    ]
