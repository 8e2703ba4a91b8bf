"""Ratings follow the agencies' published equivalences."""

import numpy as np
import pytest

import creditcore
from tests.inputs.tables import BOOK, problems, ratings, read, refusal, renamed, said, term, with_column, without

UNRATED = without("rating")
ISSUERS = [
    ["Issuer", "Rating", "Region"],
    ["ALDER", "BBB", "North"],
    [" birch ", "A", "South"],
    ["Cedar", "B", "North"],
]


@pytest.mark.parametrize(
    ("written", "letter", "notch"),
    [
        *(("bbb", "BBB", "BBB"), ("BBB-", "BBB", "BBB-"), ("BBB \u2212", "BBB", "BBB-"), ("Baa3", "BBB", "BBB-")),
        *(("BAA1", "BBB", "BBB+"), ("Aa2", "AA", "AA"), ("A1", "A", "A+"), ("B3", "B", "B-"), ("Ba", "BB", "BB")),
        *(("A+ *-", "A", "A+"), ("A- /*+", "A", "A-"), ("BB+ (Negative)", "BB", "BB+"), ("BB-/Stable/B", "", "")),
        *(("BBB+/Stable/A-2", "BBB", "BBB+"), ("S&P: AA-", "AA", "AA-"), ("Moody's Ba1", "BB", "BB+")),
        *(("(P)Baa2", "BBB", "BBB"), ("AAA (sf)", "AAA", "AAA"), ("A+u", "A", "A+"), ("BBB (high)", "BBB", "BBB+")),
        *(("CCC/C", "CCC", "CCC"), ("CC", "CCC", "CCC"), ("Caa1", "CCC", "CCC"), ("Ca", "CCC", "CCC")),
        *(("BBB+/Baa1", "BBB", "BBB+"), ("SD", "D", "D"), ("RD", "D", "D"), ("BBB watch neg", "BBB", "BBB")),
        *(("BBB/Ba1", "", ""), ("A-1", "", ""), ("BBBB", "", ""), ("AAA+", "", ""), ("#N/A", "", ""), (7, "", "")),
    ],
)
def test_spellings(written, letter, notch):
    book = with_column("rating", written, "A", "B")
    if not letter:
        assert "C2" in refusal(book)
        return
    assert ratings(read(book))[0].removesuffix("/C") == letter
    assert ratings(read(book, transitions="sp-1981-2016-notched"))[0] == notch


def test_folding_and_another_agency_are_notices():
    text = said(read(with_column("rating", "Baa3", "A", "B")))
    assert "Baa3 as BBB" in text
    assert "Ratings of Moody's" in text


@pytest.mark.parametrize("written", [None, "NR", "WR", "n/a", "#N/A N/A", "-"])
def test_an_unrated_obligor_needs_unrated_as(written):
    book = with_column("rating", "BBB", written, "B")
    assert "C3: 'Birch' has no rating" in refusal(book)
    assert ratings(read(book, unrated_as="bb")) == ["BBB", "BB", "B"]


def test_two_ratings_for_one_obligor_are_refused_with_both_cells():
    assert "C5: 'ALDER' has the rating 'A' here, and 'BBB' in Positions C2" in refusal(
        [*BOOK, ["P4", "ALDER", "A", 1, 0.05, 2]]
    )
    assert "Obligors B2" in refusal(Obligors=[["obligor", "rating"], ["Alder", "BB"]])


def test_obligors_match_whatever_their_case_and_bring_their_tags():
    portfolio = read(UNRATED, Obligors=ISSUERS)
    assert portfolio.fingerprint == read().fingerprint
    assert portfolio.positions.tags["Region"].tolist() == ["North", "South", "North"]


@pytest.mark.parametrize("slip", ["Alder Inc.", "Allder"])
def test_a_near_miss_is_refused_even_with_unrated_as(slip):
    issuers = [ISSUERS[0], [slip, "BBB", ""], *ISSUERS[2:]]
    assert f"Did you mean '{slip}'?" in refusal(UNRATED, Obligors=issuers, unrated_as="B")


def test_names_that_look_alike_are_a_warning():
    assert "Alder / Alder Corp." in said(read(with_column("obligor", "Alder", "Alder Corp.", "Cedar")), warnings=True)


def test_a_pd_stands_in_for_a_rating():
    portfolio = read(renamed(with_column("rating", "0.2%", "1%", "25%"), rating="PD"), transitions="sp-1996")
    assert portfolio.obligors.probabilities[:, -1] == pytest.approx([0.002, 0.01, 0.25], abs=1e-15)
    # Table 6.2's default rates are 0.18% for BBB, 1.06% for BB and 19.79% for CCC.
    assert ratings(portfolio) == ["BBB", "BB", "CCC"]


def test_a_pd_compounds_to_the_horizon():
    book = [["obligor", "pd", "ead", "lgd"], ["Alder", 0.02, 100, 0.45]]
    result = creditcore.simulate(read(book, horizon=2, Transitions=[["from", "Good", "D"], ["Good", 0.9, 0.1]]))
    assert result.expected_loss == pytest.approx(45 * (1 - 0.98**2))


def test_an_obligor_in_default_has_only_recovery_risk():
    book = [
        ["obligor", "rating", "amount", "coupon", "maturity", "recovery", "recovery_sd"],
        ["X", "D", 100, 0.05, 3, 0.4, 0.2],
    ]
    result = creditcore.simulate(read(book), scenarios=1000)
    assert (result.mean, result.sd, result.expected_loss) == pytest.approx((40, 20, 0))
    assert "Already in default" in said(result.portfolio, warnings=True)


def test_recoveries_by_seniority_are_those_of_table_7_1():
    book = with_column("seniority", "Sr Secured", "subordinated", None)
    assert term("recovery_mean", book) == [0.538, 0.3274, 0.5113]
    assert term("recovery_sd", book) == [0.2686, 0.2018, 0.2545]
    assert "Did you mean 'Subordinated'" in refusal(with_column("seniority", None, "Subordinatd", None))


def test_a_slip_in_the_recoveries_table_is_not_covered_by_the_built_in_one():
    book, own = with_column("seniority", *["Senior secured"] * 3), [["seniority", "mean"], ["Senior securd", 0.7]]
    assert "Did you mean 'Senior securd'" in str(problems(book, Recoveries=own)[0])


def test_lgd_is_one_minus_recovery():
    assert term("recovery_mean", with_column("LGD", 45, 60, 100)) == [0.55, 0.4, 0]
    assert "one minus" in refusal(with_column("recovery", 0.4, 0.4, 0.4, table=with_column("lgd", 0.6, 0.6, 0.4)))


def test_mixed_currencies_need_rates():
    book = with_column("ccy", "USD", "EUR", "USD")
    assert "G3" in refusal(book)
    assert "D3" in refusal(with_column("amount", "$10", "€20", "$30"))
    assert "H3" in refusal(with_column("fx_rate", 1, None, 1, table=book))
    assert term("amount", with_column("fx_rate", None, 1.25, None, table=book)) == [1000, 3125, 400]
    assert term("amount", with_column("fx_rate", 1, 1.25, 1, table=book), fx_quote="divide") == [1000, 2000, 400]


def test_a_side_makes_a_position_short():
    assert term("amount", with_column("Buy/Sell", "Buy", "SELL", None)) == [1000, -2500, 400]


def test_a_term_that_the_type_lacks_is_a_warning():
    assert "repayment is not used" in said(read(with_column("repayment", "bullet", "annuity", None)), warnings=True)


def test_a_positions_own_id_is_unique_and_a_securitys_need_not_be():
    book = with_column("id", "X", "X", "Y")
    assert "A3: 'X' is in A2 already" in refusal(book)
    assert read(renamed(book, id="ISIN")).positions.ids.tolist() == ["X (row 2)", "X (row 3)", "Y"]


def test_cash_alone_has_no_risk():
    result = creditcore.simulate(read([["type", "amount"], ["cash", 5], ["cash", 7]]), scenarios=200)
    assert (result.mean, result.sd, result.var(0.99)) == (12, 0, 0)
    assert np.isfinite(result.to_dict()["levels"][0]["es_high"])


def test_unknown_types_are_mapped_or_skipped_only_on_request():
    book = with_column("type", "FRN", "Futures", "Bond")
    assert all("setting types" in problem.message for problem in problems(book))
    portfolio = read(book, types="frn=bond; Futures=skip")
    assert portfolio.positions.amount.tolist() == [1000, 400]
    assert "1 row of Futures count for nothing: G3" in said(portfolio, warnings=True)
    assert "types takes THEIRS=OURS" in refusal(types="FRN=floater")


def test_a_perpetual_needs_a_term():
    book = with_column("maturity", "PERP", 3, 7)
    assert "F2: maturity needs a term to be valued to. Set perpetual_as" in refusal(book)
    assert term("maturity", book, perpetual_as=30) == [30, 3, 7]
