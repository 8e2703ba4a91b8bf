"""The demo: an invented corporate credit book. No name, position or curve in it is real."""

import math
import random
from collections.abc import Iterator
from datetime import date
from typing import Any

Row = list[str | float | date | None]

AS_OF = date(2025, 12, 31)
_STEMS = """Aldermoor Brackwyn Calderane Dunmarrow Eastrel Farrowgate Glenvarry Halcombe Ironvale Jessamar Kestrane
    Larkhollow Marrowick Norhaven Oakenshire Pellagrin Quarrendon Ravelstow Sablecroft Tarnwick Ulverane Vantorra
    Westermere Yarrowby Zellandia Ashcaster Belmorra Corvanne Drumlary Elmsworthy Fennimark Greywold Harrowmere
    Islemont Juniperra Kilverton Lowenmark Montcarra Nethergill Orrindale Penhallam Quillmark Rookvale Stannerly
    Thornmere Umberfield Verradale Wyndhollow"""
# Each sector's count of obligors, the trades that they are named for, and their usual systematic weight.
_SECTORS = {
    "Financials": (24, ("Bank", "Insurance", "Capital", "Savings"), 0.60),
    "Industrials": (20, ("Engineering", "Aerospace", "Machinery", "Logistics"), 0.52),
    "Energy": (14, ("Petroleum", "Pipelines", "Drilling"), 0.58),
    "Consumer Discretionary": (14, ("Motors", "Hotels", "Stores"), 0.48),
    "Consumer Staples": (10, ("Foods", "Breweries"), 0.40),
    "Health Care": (10, ("Pharma", "Clinics"), 0.40),
    "Information Technology": (10, ("Software", "Semiconductor"), 0.50),
    "Utilities": (10, ("Power", "Water"), 0.44),
    "Communication Services": (8, ("Telecom", "Media"), 0.50),
}
_COUNTRIES = {"United States": 50, "United Kingdom": 14, "Germany": 12, "France": 10, "Canada": 8, "Netherlands": 6}
# Each rating's share of the obligors, its spread in basis points, and its usual position in millions.
_RATINGS = {
    "AAA": (2, 35, 14),
    "AA": (8, 50, 13),
    "A": (26, 80, 11),
    "BBB": (36, 135, 9),
    "BB": (17, 250, 5.5),
    "B": (9, 410, 3.5),
    "CCC": (2, 950, 2),
}
_RISKLESS = {1: 360, 2: 365, 3: 375, 5: 395, 7: 410, 10: 430}
_COLUMNS = (
    *("id", "obligor", "type", "amount", "coupon", "spread", "frequency", "maturity", "seniority"),
    *("drawn", "fee", "repayment", "income", "desk"),
)
_POSITIONS, _HEDGES = 200, 4


class _Lots:
    """Draws made from `random()` alone, which Python keeps the same from one version to the next."""

    def __init__(self) -> None:
        self._random = random.Random(7)

    def between(self, low: float, high: float) -> float:
        return low + (high - low) * self._random.random()

    def one(self, weights: dict[str, int]) -> str:
        pool = [name for name, weight in weights.items() for _ in range(weight)]
        return pool[int(self.between(0, len(pool)))]


def demo_tables() -> dict[str, list[Row]]:
    """The demo's input tables by name, each with its header first."""
    lots = _Lots()
    obligors = sorted(_obligors(lots))
    positions = _positions(lots, [(name, rating) for name, rating, *_ in obligors])
    curves: list[Row] = [["Riskless", *(rate / 1e4 for rate in _RISKLESS.values())]]
    for rating, (_, spread, _) in _RATINGS.items():
        slope = -0.015 if rating == "CCC" else 0.025
        curves.append([rating, *(round(r + spread * (1 + slope * (t - 5))) / 1e4 for t, r in _RISKLESS.items())])
    return {
        "Positions": [list(_COLUMNS), *([position.get(name) for name in _COLUMNS] for position in positions)],
        "Obligors": [["obligor", "rating", "sector", "country", "systematic"], *map(list, obligors)],
        "Curves": [["rating", *_RISKLESS], *curves],
        "Limits": [
            ["applies_to", "by", "size", "percent_risk", "marginal_risk"],
            [None, "obligor", 60e6, 0.08, 500e3],
            [None, "sector", 450e6, None, None],
            ["CCC", "rating", 20e6, None, None],
        ],
        "Scenarios": [
            ["scenario", "applies_to", "index_shock", "downgrade", "pd_factor", "spread_bp", "recovery_factor"],
            ["Recession", None, -2, None, None, 75, 0.8],
            ["Oil price collapse", "Energy", -3, None, None, None, 0.7],
            ["Financials downgraded", "Financials", None, 1, None, None, None],
            ["Defaults double", None, None, None, 2, None, None],
        ],
        "Settings": [["setting", "value"], ["as_of", AS_OF], ["confidence", "95%, 99%, 99.9%"], ["scenarios", 20_000]],
    }


def _obligors(lots: _Lots) -> Iterator[tuple[str, str, str, str, float]]:
    stems, number = _STEMS.split(), 0
    for sector, (count, trades, systematic) in _SECTORS.items():
        for k in range(count):
            number += 1
            name = f"{stems[7 * number % len(stems)]} {trades[k % len(trades)]}"
            rating = lots.one({rating: share for rating, (share, _, _) in _RATINGS.items()})
            yield name, rating, sector, lots.one(_COUNTRIES), round(systematic + lots.between(-0.08, 0.08), 2)


def _positions(lots: _Lots, obligors: list[tuple[str, str]]) -> list[dict[str, Any]]:
    """One for each obligor, more for some, protection on the largest BBB names, and cash."""
    more = [obligors[int(lots.between(0, len(obligors)))] for _ in range(_POSITIONS - len(obligors) - _HEDGES - 1)]
    held = [_position(lots, name, rating) for name, rating in sorted(obligors + more)]
    sizes = {name: 0.0 for name, rating in obligors if rating == "BBB"}
    for position in held:
        if position["obligor"] in sizes:
            sizes[position["obligor"]] += position["amount"]
    for name in sorted(sizes, key=lambda name: -sizes[name])[:_HEDGES]:
        terms = {"spread": 0.0135, "frequency": 4, "maturity": date(2030, 12, 20), "income": -135e3, "desk": "Hedges"}
        held.append({"obligor": name, "type": "cds", "amount": 10e6, "seniority": "Senior unsecured"} | terms)
    held.append({"type": "cash", "amount": 25e6, "desk": "Treasury"})
    return [{"id": f"P{number:03}"} | position for number, position in enumerate(held, 1)]


def _position(lots: _Lots, name: str, rating: str) -> dict[str, Any]:
    _, usual_spread, usual_size = _RATINGS[rating]
    kind = lots.one({"bond": 6 if usual_spread < 200 else 3, "loan": 3, "commitment": 1})
    amount = 250e3 * round(4 * usual_size * math.exp(lots.between(-1.1, 0.8)))
    spread = 5 * round(usual_spread * lots.between(0.8, 1.25) / 5) / 1e4
    years = int(lots.between(2, 11 if kind == "bond" else 7))
    maturity = date(AS_OF.year + years, int(lots.between(1, 13)), 15)
    common = {"obligor": name, "type": kind, "amount": amount, "maturity": maturity, "income": round(spread * amount)}
    if kind == "bond":
        coupon = round(800 * (0.039 + spread + lots.between(-0.008, 0.006))) / 800
        seniority = lots.one({"Senior unsecured": 8, "Senior secured": 1, "Subordinated": 1})
        return common | {"coupon": coupon, "frequency": 2, "seniority": seniority, "desk": "Bond portfolio"}
    common |= {"spread": spread, "frequency": 4, "seniority": "Bank facility", "desk": "Corporate lending"}
    if kind == "loan":
        return common | {"repayment": lots.one({"bullet": 1, "amortising": 1})}
    drawn, fee = 50e3 * round(amount * lots.between(0.1, 0.6) / 50e3), round(0.3 * spread, 4)
    return common | {"drawn": drawn, "fee": fee, "income": round(spread * drawn + fee * (amount - drawn))}
