"""Swaps and forwards: the risk that the counterparty defaults while it owes us (chapter 4)."""

from dataclasses import replace

import numpy as np

from creditcore.arrays import Ints
from creditcore.fields import Field, Form
from creditcore.migration.longrun import cumulative_default
from creditcore.valuation.kind import MATURITY, Kind, Market, StateValues, Terms

EXPECTED_EXPOSURE = Field(
    "expected_exposure",
    Form.NUMBER,
    "What the counterparty is expected to owe at the horizon, after netting and collateral.",
    ("ee",),
    low=0,
)
AVERAGE_EXPOSURE = Field(
    "average_exposure",
    Form.NUMBER,
    "The expected exposure, averaged from the horizon to maturity.",
    ("avg exposure", "epe", "expected positive exposure"),
    low=0,
)
FORWARD_VALUE = Field(
    "forward_value",
    Form.NUMBER,
    "The contract's value at the horizon without credit risk. It adds to the value, not to the risk.",
    ("risk free value", "riskless value", "mtm", "mark to market"),
)


def _value(terms: Terms, rating: Ints, market: Market) -> StateValues:
    riskless, exposure = terms["forward_value"], terms["expected_exposure"]
    pd = cumulative_default(market.transitions, np.maximum(terms["maturity"] - market.horizon, 0)).T
    at_stake = terms["average_exposure"] * (1 - terms["recovery_mean"])
    return StateValues(riskless[:, None] - at_stake[:, None] * pd, riskless - exposure, exposure)


SWAP = Kind(
    "swap",
    "Counterparty risk, from the expected and the average exposure. The amount is the notional, for reports only.",
    _value,
    terms=(MATURITY, EXPECTED_EXPOSURE, AVERAGE_EXPOSURE, FORWARD_VALUE),
    defaults={"forward_value": 0},
    aliases=("interest rate swap", "irs", "currency swap", "cross currency swap", "fx swap", "netting set"),
    discounted=False,
    money=("expected_exposure", "average_exposure", "forward_value"),
    example={"amount": 10_000_000, "maturity": 3, "expected_exposure": 101_721, "average_exposure": 61_627},
)
FORWARD = replace(
    SWAP,
    name="forward",
    help="Valued as a swap is.",
    aliases=("fx forward", "currency forward", "commodity forward", "forward contract", "fra"),
    example={"amount": 5_000_000, "maturity": 2, "expected_exposure": 200_000, "average_exposure": 240_000},
)
