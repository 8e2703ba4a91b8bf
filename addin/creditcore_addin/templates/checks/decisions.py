"""Limits, capital and stress."""

import math
from collections.abc import Iterator
from statistics import NormalDist

from creditcore_addin.templates.checks import Check
from creditcore_addin.templates.terms import Term, cm, table

_N, _G = NormalDist().cdf, NormalDist().inv_cdf
_PEER = "The program creditriskengine 0.31.0"
_LOANS = """obligor,rating,type,desk,amount,recovery_mean,recovery_sd,income
    Ash,B,exposure,East,300,0,0,30
    Birch,B,exposure,West,400,0,0,40
    Cedar,B,exposure,West,1200,0,0,100"""


def _loans(name: str, correlation: float) -> Term:
    """Three loans that are each lost in full with the probability 5%."""
    settings = table(name, [["setting", "value"], ["correlation", correlation], ["confidence", 0.99]])
    matrix = table("Loans_matrix", "rating,B,D\nB,0.95,0.05")
    return cm("CM_PORTFOLIO", table("Three_loans", _LOANS), None, matrix, *[None] * 6, settings)


def checks() -> Iterator[Check]:
    yield Check(
        "Basel K for PD 1%, LGD 45%", cm("CM_BASEL_CAPITAL", 0.01, 0.45), 0.923168013920514 / 12.5, 1e-12, _PEER
    )
    five_years = cm("CM_BASEL_CAPITAL", 0.01, 0.25, 5)
    yield Check("Basel K for PD 1%, LGD 25%, five years", five_years, 0.689152783291593 / 12.5, 1e-12, _PEER)
    rate, vasicek = _N((_G(0.05) + math.sqrt(0.2) * _G(0.99)) / math.sqrt(0.8)), "Vasicek's closed form"
    yield Check("99% default rate of a 5% pool", cm("CM_CONDITIONAL_PD", 0.05, 0.2, 0.99), rate, 1e-12, vasicek)
    apart, linked = _loans("Loans_apart", 0), _loans("Loans_linked", 0.2)
    yield Check("One-factor VaR of three loans", cm("CM_ASRF", linked).pick("var"), 1900 * (rate - 0.05), 1e-8, vasicek)

    counted = "Enumeration of three independent loans"
    yield Check("Economic capital at 99%", cm("CM_ECONOMIC_CAPITAL", apart), 1200 - 95, 1e-8, counted)
    largest = cm("CM_CAPITAL", apart).pick("Cedar", "capital")
    yield Check("Capital of the largest loan", largest, 1105 * 1140 / 1280, 15, f"{counted}; sampling error")
    yield Check("Return on capital", cm("CM_RETURN_ON_CAPITAL", apart), (170 - 95) / 1105, 1e-9, counted)

    limits = cm("CM_LIMITS", apart, table("Loans_limits", "applies_to,size,marginal_risk\nWest,1000,\nCedar,,200"))
    yield Check("Use of a desk's limit on size", limits.pick("West", "used"), 1.6, 1e-12, "(400 + 1,200) / 1,000")
    marginal = (1300 - 500) * math.sqrt(0.05 * 0.95)
    yield Check("Marginal risk of the largest loan", limits.pick("Cedar", "value"), marginal, 1e-8, "Closed form")

    scenarios = table("Loans_scenarios", "scenario,pd_factor,index_shock\nDefaults x 4,4,\nRecession,,-2")
    loss = cm("CM_STRESS", apart, scenarios).pick("Defaults x 4", "loss")
    yield Check("99% loss at four times the PD", loss, 1600 - 95, 1e-8, counted)
    expected = cm("CM_STRESS", linked, scenarios).pick("Recession", "expected_loss")
    given = _N((_G(0.05) + 2 * math.sqrt(0.2)) / math.sqrt(0.8))
    yield Check("Expected loss if the index falls 2 sd", expected, 1900 * given, 1e-8, vasicek)
