"""Panels as people lay them out. What is expected is the numbers that each test puts in."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from creditcore import InputError, read_panel

DAYS = pd.date_range("2001-01-31", periods=12, freq="ME")
SPREADS = np.round(100 + 30 * np.random.default_rng(0).random((12, 3)), 1)
FIRMS = ["Acme, Inc", "BP", "Total"]


def wide(values=SPREADS, dates=DAYS, **more):
    return pd.DataFrame({"date": dates} | dict(zip(FIRMS, np.transpose(values), strict=False)) | more)


def long(name="spread"):
    return wide().melt("date", var_name="issuer", value_name=name)


def said(panel, words, warning=None):
    return any(words in notice.text and warning in (None, notice.warning) for notice in panel.notices)


def rows(frame):
    return [list(frame.columns), *frame.to_numpy().tolist()]


@pytest.mark.parametrize(
    "table",
    [
        wide(),
        wide().iloc[::-1, ::-1],
        wide().set_index("date").rename_axis(None),
        wide().rename(columns={"date": "Stichtag"}),
        wide().set_index("date").T,
        wide(dates=DAYS.strftime("%Y-%m")).set_index("date").T.rename_axis("ticker"),
        long(),
        long("PX_LAST").sample(frac=1, random_state=1),
        pd.concat([long(), long().head(2)]),
        wide(dates=DAYS.strftime("%b-%y")),
        wide(dates=DAYS.strftime("%Y%m").astype(int)),
        wide(dates=DAYS.strftime("%d.%m.%Y")),
        wide(dates=(DAYS - pd.Timestamp("1899-12-30")).days),
        wide(average=SPREADS.mean(axis=1), currency="USD", short_rate=0.05),
        [["Five-year CDS"], [], *rows(wide()), [], ["Source: a terminal"]],
        [[None, *FIRMS], ["Dates", *["PX_LAST"] * 3], *rows(wide())[1:]],
    ],
)
def test_every_layout_gives_the_same_panel(table):
    panel = read_panel(table)
    assert (panel.firms, panel.frequency, panel.settings.unit) == (tuple(FIRMS), "monthly", "bp")
    assert panel.levels.tolist() == SPREADS.tolist()
    assert panel.dates.astype("datetime64[M]").tolist() == [day.replace(day=1) for day in DAYS.date]


@pytest.mark.parametrize(
    ("table", "settings", "unit", "divisor"),
    [
        (wide(SPREADS / 100), {}, "percent", 100),
        (wide(SPREADS / 10_000), {}, "fraction", 10_000),
        (wide(np.char.add((SPREADS / 100).round(3).astype(str), "%")), {}, "percent", 100),
        (wide(np.char.add(SPREADS.astype(str), "bp")), {"unit": "fraction"}, "fraction", 10_000),
        (wide().drop(columns="BP").assign(**{"BP (%)": SPREADS[:, 1] / 100}), {}, "bp", 1),
        (long("spread (%)").assign(**{"spread (%)": SPREADS.T.ravel() / 100}), {}, "percent", 100),
    ],
)
def test_whatever_the_unit_the_intensity_is_the_spread_over_the_loss_rate(table, settings, unit, divisor):
    panel = read_panel(table, values="spread", recovery="25%", **settings)
    assert (panel.settings.unit, panel.levels) == (unit, pytest.approx(SPREADS / divisor))
    assert panel.levels * panel.intensity_per_level == pytest.approx(SPREADS / 10_000 / 0.75)


def test_a_default_probability_becomes_an_intensity_by_equation_3_and_is_known_by_its_header():
    panel = read_panel(long("EDF").assign(EDF=SPREADS.T.ravel() / 10))
    assert (panel.settings.values, panel.settings.unit) == ("pd", "percent")
    assert panel.levels / 100 == pytest.approx(-np.log(1 - SPREADS / 1000))
    assert panel.mean_pd == pytest.approx(SPREADS.mean(axis=1) / 1000)


def test_what_had_to_be_assumed_is_a_warning():
    assert said(read_panel(wide(SPREADS / 100)), "Set values to pd, intensity or spread", warning=True)
    assert said(read_panel(wide(SPREADS / 1000), values="pd"), "as fractions", warning=True)
    assert said(read_panel(wide(SPREADS / 10_000), unit="percent"), "Check the unit", warning=True)
    assert said(read_panel(wide(RF=0.02)), "Left out 'RF'", warning=True)
    assert said(read_panel(wide(a=110.0, b=120.0, vix=0.2)), "smaller than the other series: vix", warning=True)
    assert not any(n.warning for n in read_panel(wide().drop(columns="Total"), values="spread").notices)


def test_series_and_exclude_take_names_with_commas_and_overrule_what_a_name_suggests():
    assert read_panel(wide(RF=90.0), series="acme, inc, RF").firms == ("Acme, Inc", "RF")
    assert read_panel(wide(), exclude=["Total", "Acme, Inc"]).firms == ("BP",)


def test_a_firms_own_recovery_rate_sets_its_intensity():
    panel = read_panel({"Panel": wide(), "Firms": [["firm", "recovery"], ["bp", 0.7]]})
    assert panel.levels * panel.intensity_per_level == pytest.approx(SPREADS / 10_000 / [0.6, 0.3, 0.6])


@pytest.mark.parametrize(
    "tables",
    [
        {"Panel": wide(), "Firms": [["name", "sector"], ["BP", "Oil"], ["total", "oil"]]},
        {"Panel": [rows(wide())[0], ["Sector", None, "Oil", "Oil"], *rows(wide())[1:]]},
        {"Panel": long().assign(group=np.repeat([None, "Oil", "Oil"], 12))},
        {"Panel": wide().set_index("date").T.assign(group=[None, "Oil", "Oil"])},
    ],
)
def test_groups_come_from_a_table_a_row_or_a_column(tables):
    panel = read_panel(tables)
    assert panel.groups == ("", "Oil", "Oil")
    assert said(panel, "In no group")


def test_a_firm_that_changes_group_counts_where_it_was_longest_in_each_period():
    panel = read_panel(long().assign(rating=["A"] * 12 + ["A"] * 4 + ["B"] * 8 + ["B"] * 12), periods=2)
    members = [panel.members_in(rows)["A"].tolist() for rows in panel.periods.values()]
    assert members == [[0], [0, 1], [0]]
    assert said(panel, "BP changed group")


def test_periods_include_the_whole_of_their_last_year_quarter_or_month():
    daily = wide(np.arange(1.0, 523)[:, None], pd.bdate_range("2001-01-01", "2002-12-31"))
    expected = [(date(2001, 1, 1), date(2001, 12, 31)), (date(2001, 4, 2), date(2002, 2, 28))]
    table = [["period", "from", "to"], ["Calm", 2001, 2001], [None, "2001Q2", "2002-02"]]
    for panel in (
        read_panel(daily, periods="Calm: 2001; 2001Q2 to 2002-02"),
        read_panel({"Panel": daily, "Periods": table}),
    ):
        found = [tuple(panel.dates[rows][[0, -1]].tolist()) for rows in panel.periods.values()]
        assert (found[1:], list(panel.periods)[1]) == (expected, "Calm")
    assert read_panel(daily, start=2002, end="2002Q1").dates[[0, -1]].tolist() == [date(2002, 1, 1), date(2002, 3, 29)]


@pytest.mark.parametrize(("frequency", "rule"), [("weekly", "W"), ("monthly", "ME"), ("quarterly", "QE")])
def test_resampling_agrees_with_pandas(frequency, rule):
    rng = np.random.default_rng(1)
    values = np.where(rng.random((400, 2)) < 0.3, np.nan, 50 + rng.random((400, 2)))
    table = wide(values, pd.bdate_range("2001-01-01", periods=400), defaults=rng.poisson(1, 400))
    table.iloc[[0, -1], 1] = 50.0
    panel, resampled = read_panel(table, frequency=frequency), table.set_index("date").resample(rule)
    np.testing.assert_array_equal(panel.levels, resampled.last()[FIRMS[:2]])
    assert panel.defaults.tolist() == resampled.sum()["defaults"].tolist()


def test_the_economy_may_stand_in_the_panel_or_in_its_own_table_on_other_days():
    rate, counts = np.arange(12) / 4, np.arange(12) % 3
    economy = pd.DataFrame({"month": DAYS.strftime("%Y-%m"), "Defaults": counts, "Yield gap": rate})
    for tables in (
        {"Panel": wide(**{"Defaults": counts, "Yield gap": rate})},
        {"Panel": long().assign(**{"Defaults": np.tile(counts, 3), "Yield gap": np.tile(rate, 3)})},
        {"Panel": wide(), "Economy": economy},
    ):
        panel = read_panel(tables, covariate="yield gap")
        assert (panel.covariate.tolist(), panel.defaults.tolist()) == (rate.tolist(), counts.tolist())
        assert panel.levels.tolist() == SPREADS.tolist()


@pytest.mark.parametrize(("kind", "scale"), [("spread", 1), ("intensity", 2)])
def test_the_setting_values_chooses_among_columns_of_several_kinds(kind, scale):
    table = long().assign(pd=0.01, intensity=2 * long()["spread"])
    assert read_panel(table, values=kind).levels.tolist() == (scale * SPREADS).tolist()
    one = table[table["issuer"] == FIRMS[0]].drop(columns="issuer")
    assert read_panel(one, values=kind).levels.tolist() == (scale * SPREADS[:, :1]).tolist()


def test_a_setting_values_that_the_header_contradicts_gets_a_warning():
    assert said(read_panel(long(), values="intensity"), "the header says spread", warning=True)
    assert not said(read_panel(long(), values="spread"), "the header says")


@pytest.mark.parametrize(
    ("headers", "kept"),
    [
        (["aaa_yield", "baa_minus_aaa", "baa_yield"], ["baa_minus_aaa"]),
        (["BBB spread", "High yield", "IG spread"], None),
        (["AIG", "OAS", "PD"], None),
    ],
)
@pytest.mark.parametrize("settings", [{}, {"values": "spread"}])
def test_yields_are_not_averaged_with_a_spread(headers, kept, settings):
    panel = read_panel(wide().set_axis(["date", *headers], axis=1), **settings)
    assert list(panel.firms) == (kept or headers)


def test_gaps_stale_runs_entries_exits_and_zeros_are_handled_and_reported():
    values = SPREADS.astype(object)
    values[:2, 0], values[5, 0], values[4:8, 1], values[9:, 2] = None, "#N/A", 111.0, 0
    table = wide(values).drop(index=10)
    panel = read_panel(table)
    assert panel.quality[["values", "gaps", "stale", "zeros"]].to_numpy().tolist() == [
        [8, 2, 0, 0],
        [11, 1, 3, 0],
        [9, 0, 0, 2],
    ]
    for words in ("Entering after the first date: Acme, Inc (2001-03-31)", "Leaving before the last date: Total"):
        assert said(panel, words)
    assert np.flatnonzero(np.isnan(read_panel(table, stale="gap").levels[:, 1])).tolist() == [5, 6, 7, 10]


def test_no_daily_step_crosses_a_missing_month():
    days = pd.bdate_range("2001-01-01", "2001-03-31")
    panel = read_panel(wide(np.arange(1.0, 46)[:, None], days[days.month != 2]))
    assert np.flatnonzero(np.isnan(panel.levels)).tolist() == [23]


def test_uneven_dates_are_months_with_gaps_or_days_with_a_warning():
    assert read_panel(wide().iloc[[0, 1, 3, 5, 7, 9, 11]]).quality["gaps"].tolist() == [5, 5, 5]
    days = pd.date_range("2001-01-05", periods=4, freq="W-FRI").append(pd.bdate_range("2001-01-29", periods=8))
    assert said(read_panel(wide(dates=days)), "Many are a week or more apart", warning=True)


def _with(value):
    values = (SPREADS / 100).astype(object)
    values[8, 1] = value
    return wide(values)


@pytest.mark.parametrize(
    "tables",
    [
        {"Panel": _with(100)},
        {"Panel": _with("D")},
        {"Panel": _with(1), "Firms": [["firm", "default date"], ["BP", "2001-09-15"]]},
        {"Panel": _with(1).melt("date", var_name="firm").assign(default=np.arange(36) == 20)},
    ],
)
def test_a_firm_in_default_leaves_and_is_counted(tables):
    panel = read_panel(tables, values="pd", unit="percent")
    assert np.flatnonzero(np.isnan(panel.levels[:, 1])).tolist() == [8, 9, 10, 11]
    assert panel.defaults.tolist() == [0] * 8 + [1, 0, 0, 0]


@pytest.mark.parametrize(
    ("table", "settings", "message"),
    [
        (_with("1.2.3"), {}, "C10: a value must be"),
        (_with("1,25").astype(str), {}, "C10: a value has a decimal point in this column"),
        (_with("#REF!"), {}, "C10: a value is the error #REF!"),
        (_with(-999), {}, "C10: a value looks like a code for no value"),
        (_with(101), {"values": "pd", "unit": "percent"}, "C10: a value must be a probability from 0 to 100%"),
        (wide(dates=[*DAYS[:11], DAYS[0]]), {}, r"B13: this series has two values for 2001-01-31: [\d.]+ in B2"),
        (wide(dates=[*DAYS[:11], "soon"]), {}, "A13: date must be a date"),
        (wide(dates=[*DAYS[:11], None]), {}, "A13: date is needed"),
        (wide(dates=[*DAYS[:11], pd.Timestamp("2001-11-15")]), {}, "fall in one month; set frequency"),
        (wide(dates=DAYS.strftime("01/%m/%Y")), {}, "Set date_order"),
        (wide().rename(columns={"Total": "bp"}), {}, "D1: columns C and D are both headed"),
        (wide(defaults=1.5), {}, "E2: defaults must be a whole number"),
        (wide().drop(columns="date"), {}, "there is no column for date"),
        (rows(wide())[1:], {}, "there is no header"),
        (wide()[["date"]], {}, "a column of numbers beside them"),
        (wide().head(2), {}, "too short"),
        (long("bid").assign(ask=1.0), {}, "If it is one of 'bid' and 'ask'"),
        (long().assign(issuer=None), {}, "B2: firm is needed"),
        (wide(0 * SPREADS), {}, "the series is constant"),
        (long().head(0), {}, "a header and no rows"),
        (wide(), {"frequency": "daily"}, "the dates are monthly"),
        (wide(), {"series": "Totl"}, "no series of the panel. Did you mean 'Total'"),
        (wide(), {"exclude": FIRMS}, "no series is left"),
        (wide(), {"start": 2005}, "no series has a value within start and end"),
        (wide(), {"periods": "2004 to 2002"}, "periods must be"),
        (wide(), {"value": "pd"}, "Did you mean 'values'"),
        ({"Panel": wide(), "Firms": [["firm", "group"], ["BP", "a"], ["bp", "b"]]}, {}, "Firms B3: group differs"),
    ],
)
def test_bad_input_is_refused_with_its_place(table, settings, message):
    with pytest.raises(InputError, match=message):
        read_panel(table, **settings)
