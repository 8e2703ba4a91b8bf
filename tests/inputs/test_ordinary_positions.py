"""Invented files in the styles that analysts bring. The expected values are read off the files by eye."""

import pandas as pd
import pytest
import xlsxwriter

import creditcore
from tests.inputs.tables import BOOK, parse, ratings, read, refusal, renamed, said, term, with_column

PLAIN = "obligor,rating,amount,coupon,maturity\nAlder,BBB,100,5,5\nBirch,A,200,5,5\n"
TAPE = "obligor,pd,ead,lgd\nAlder,1%,100.4,45%\nBirch,2%,200.4,45%\n"
PIVOT = "obligor,Sum of EAD,Average of PD\nBanks,300,1%\nA,100,1%\nB,200,1%\nOil,70,2%\nC,30,2%\nD,40,2%\n"


def warned(positions, **rest):
    return said(read(positions, **rest), warnings=True)


def test_a_german_fund_download(tmp_path):
    (path := tmp_path / "fonds.csv").write_text(
        'Fondsposition per,"31.Dez.2025"\n \nName,Anlageklasse,Nominalwert,Nominale,Fälligkeit,Kupon (%),Marktwährung\n'
        'ERLE AG,Anleihen,"1.012.000,00","1.000.000,00",31.Dez.2030,"4,25",EUR\n',
        "utf-8",
    )
    terms = read(path, as_of="2025-12-31", unrated_as="A").positions.terms
    assert [terms[name][0] for name in ("amount", "coupon", "maturity")] == [1e6, 0.0425, 5]


def test_a_french_list(tmp_path):
    (path := tmp_path / "titres.csv").write_text(
        "Émetteur;Notation;Nominal;Coupon;Échéance\nAulne;BBB;1 000,00;4,25;15/05/2030\n"
        "Bouleau;A;500,00;3;01/03/2031\nTotal général;;1 500,00;;\n",
        "cp1252",
    )
    assert term("amount", path, as_of="2025-12-31") == [1000, 500]


@pytest.mark.parametrize(
    ("text", "amounts"),
    [
        (PLAIN + "Portfolio,,300,5,5", [100, 200]),
        (PLAIN + "Total bonds,,301,5,5", [100, 200]),
        (PLAIN + "Grand total,A-,300,5,5\nWeighted average,,,5,5", [100, 200]),
        (TAPE + "Total loans,1.7%,300.8,45%", [100.4, 200.4]),
        (TAPE + "Total,1.7%,301,45%", [100.4, 200.4]),
        (PIVOT + "Grand Total,370,1%", [100, 200, 30, 40]),
    ],
)
def test_totals_with_averages_beside_them(text, amounts):
    assert term("amount", parse(text), unrated_as="B") == amounts


@pytest.mark.parametrize("text", [PIVOT, PLAIN + "Total / average,A-,300,5,5", PLAIN + "Cedar,A,5,5,5\nAll,A,305,5,5"])
def test_what_may_be_a_total_is_a_warning(text):
    assert "perhaps a total" in warned(parse(text))


def test_subtotals_of_two_levels_are_refused():
    header, rows = PIVOT.split("\n", 1)
    assert "3 times this total" in refusal(parse(f"{header}\nEurope,370,1%\n{rows}Grand Total,370,1%"))


@pytest.mark.parametrize("row", ["Total SA,A,100,5,5,,Core", "Cedar,A,100,5,5,,Total Return"])
def test_a_position_that_equals_the_one_above_stays(row):
    text = f"obligor,rating,amount,coupon,maturity,note,fund\nAlder,A,100,5,5,a,Core\n{row}\nBirch,A,7,5,5,b,Core"
    assert term("amount", parse(text)) == [100, 100, 7]


def test_a_record_in_one_cell_is_no_footnote():
    assert "row 4: this row's cells are all in one" in refusal([*parse(PLAIN), ["Cedar Bank of the West;A;300;5;5"]])


def test_a_firm_named_like_a_note_keeps_its_rating():
    positions = parse("obligor,amount,coupon,maturity\nAlder,1,5,5\nPage Group,1,5,5")
    obligors = parse("obligor,rating\nAlder,A\nPage Group,B")
    assert ratings(read(positions, Obligors=obligors, unrated_as="AAA")) == ["A", "B"]


def test_an_unquoted_thousand_is_refused(tmp_path):
    (path := tmp_path / "p.csv").write_text("obligor,pd,amount,note\nA,1%,1,000,\nB,1%,500,x")
    assert "more cells than the header" in refusal(path)


def test_a_price_in_percent_of_par_is_no_amount():
    assert term("amount", with_column("Par (%)", 99, 98, 97, table=renamed(amount="Nominal"))) == [1000, 2500, 400]


@pytest.mark.parametrize("cells", [("4.125", "3.875", "5"), ("4,125", "3,875", "5"), ("4 1/8", "3 7/8", "5")])
def test_coupons_in_eighths(cells):
    assert term("coupon", with_column("coupon", *cells)) == [0.04125, 0.03875, 0.05]


@pytest.mark.parametrize(("header", "cells"), [("Frequency (months)", (6, 3, 12)), ("frequency", ("6M", "Q", "A"))])
def test_frequencies_as_periods(header, cells):
    assert term("frequency", with_column(header, *cells)) == [2, 4, 1]


def test_terms_in_days_are_no_serial_dates():
    assert term("maturity", renamed(with_column("maturity", 1461, 14610, 2922), maturity="Term (days)")) == [4, 40, 8]


@pytest.mark.parametrize(
    ("positions", "words"),
    [
        (with_column("maturity", 36, 60, 120), "If these are months"),
        (with_column("Start date", *["2020-01-01"] * 3, table=renamed(maturity="Term")), "counts from as_of"),
        (with_column("pd", 3, 25, 80), "If it is basis points"),
        (with_column("pd", 0.03, 0.05, 0.8), "If it is percent"),
        (with_column("PD (5y)", "1%", "2%", "3%"), "taken as the PD over one year"),
        (with_column("Downturn LGD", 0.9, 0.9, 0.9), '"Downturn LGD=lgd"'),
        (with_column("Asset correlation", 0.1, 0.1, 0.1), '"Asset correlation=r_squared"'),
        (with_column("Index correlation", 0.5, 0.5, 0.5), '"Index correlation=systematic"'),
        (with_column("Stance", "Long", "Short", "Long"), '"Stance=side"'),
        (with_column("EAD", 1, 2, 3), "'amount' was taken and not 'EAD'"),
        (with_column("amount", "1.000", "2.500", "400", table=with_column("x", "1.5", "", "")), "'1.000' as 1"),
        (with_column("obligor", "F 4 1/4 05/15/30", "F 3.5 01/01/31", "G"), "look alike"),
    ],
)
def test_doubts_are_warnings(positions, words):
    assert words in warned(positions)
    assert words not in warned(BOOK)


def test_recoveries_among_the_obligors_are_a_warning():
    assert "only tags: 'LGD'" in warned(BOOK, Obligors=parse("obligor,LGD\nAlder,90%"))


def test_lost_leading_zeros_are_a_near_miss():
    positions = parse("obligor,amount,coupon,maturity\n7,1,5,5")
    assert "Did you mean '007'" in refusal(positions, Obligors=parse("obligor,rating\n007,B"), unrated_as="A")


def test_months_and_years_are_no_terms():
    assert "whole date" in refusal(with_column("maturity", "05.2030", "12.2031", "01.2032")[:2])


def test_a_multiple_is_not_applied_twice():
    assert "bare number" in refusal(renamed(with_column("amount", "1.5m", 2, 3), amount="Amount (m)"))


def test_currencies_are_found_under_any_header():
    mixed = with_column("Valuta", "EUR", "JPY", "EUR")
    assert "EUR and JPY" in refusal(mixed)
    assert "EUR and JPY" in refusal(with_column("Currency", *["USD"] * 3, table=renamed(mixed, Valuta="Issue ccy")))
    assert read(mixed, columns={"Valuta": "tag"}).amount == 3900


def test_amounts_in_the_base_currency_are_not_converted_again():
    table = with_column("fx", 1, 0.006, 1, table=with_column("ccy", "EUR", "JPY", "EUR"))
    assert read(renamed(table, amount="Nominal (base)")).amount == 3900


def test_recovery_classes_by_their_usual_names():
    for name in ("Unsecured", "Sr. Unsecured Bonds"):
        assert term("recovery_mean", BOOK, Recoveries=[["seniority", "avg"], [name, 0.3]]) == [0.3] * 3
    assert "twice" in refusal(Recoveries=parse("seniority,mean\nSenior Unsecured,40\nSr Unsecured,20"))


def test_ratings_with_blank_parts():
    assert ratings(read(with_column("rating", "BB+/--/A-3", "A+/Stable/--", "Baa2 (hyb)"))) == ["BB", "A", "BBB"]


def test_frames_and_records():
    frame = pd.DataFrame(BOOK[1:], columns=BOOK[0])
    assert read(frame.to_dict("records")).fingerprint == read().fingerprint
    frame = frame.assign(maturity=pd.to_timedelta([1461] * 3, "D"), notes=[[1], {}, None])
    assert term("maturity", frame) == [4] * 3


@pytest.mark.parametrize(
    "text",
    [
        "id,pd,ead,lgd\n1,1%,100,45%\n2,1%,100,45%\n3,1%,200,\n4,1%,20,45%",
        "fund,obligor,pd,ead,note\nA,A,1%,100,a\nTotal Return,B,1%,100,\nA,C,1%,200,a\nA,D,1%,20,a",
    ],
)
def test_a_loan_with_a_blank_cell_that_happens_to_add_up_stays(text):
    assert term("amount", parse(text)) == [100, 100, 200, 20]


def test_ditto_marks_are_no_obligor():
    assert "B3: obligor must be written out" in refusal(with_column("obligor", "Alder", '"', "Cedar"))


def test_teur_is_thousands_of_euros():
    assert "in thousands" in said(read(renamed(amount="Nominal TEUR")))


def test_currencies_in_number_formats(tmp_path):
    def book(*formats):
        with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as workbook:
            sheet = workbook.add_worksheet()
            for row, (cells, code) in enumerate(zip(BOOK, formats, strict=True)):
                sheet.write_row(row, 1, cells)
                sheet.write(row, 4, cells[3], workbook.add_format({"num_format": code}))
        return path

    assert "E1: amount is formatted in EUR and JPY" in refusal(book("@", "[$€-407]#,##0", "[$¥-411]0", "0"))
    assert read(book("$0", "[$€-407]#,##0", '0 "EUR"', "[$-409]0")).amount == 3900


@pytest.mark.parametrize(
    ("changes", "words"),
    [("action,id,amount\nremove,P1,400", "To sell a part"), ("action,id,Amount (m)\nresize,P1,2", "same multiple")],
)
def test_changes_that_would_be_misread(changes, words):
    with pytest.raises(creditcore.InputError, match=words):
        read().origin.changed([parse(changes)])
