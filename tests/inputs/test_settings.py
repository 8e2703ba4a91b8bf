from datetime import date

import pytest

import creditcore
from tests.inputs.tables import parse, read, refusal, with_column


@pytest.mark.parametrize("written", ["95%, 99.9%", "0.95 0.999", "95;99,9", "95,99.9", "0,95; 0,999", [0.999, 95]])
def test_levels(written):
    assert read(confidence=written).settings.confidence == (0.95, 0.999)


def test_a_table_of_settings_and_keywords_over_it():
    table = parse(
        "Run settings\nSetting,Value,Meaning\nAs of date,31 Dec 2025\n"
        'scenarios,"20,000",x\nseed,\nhorizon,6M\nmode,Default'
    )
    settings = read(Settings=table, mode="migration", importance_sampling=False).settings
    assert (settings.as_of, settings.scenarios, settings.seed, settings.horizon) == (
        date(2025, 12, 31),
        20_000,
        1997,
        0.5,
    )
    assert (settings.mode, settings.importance_sampling) == ("migration", "off")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("scenarios", 0), ("scenarios", 1000.5), ("scenarios", 10**12), ("confidence", 1), ("confidence", "5%")),
        *(("confidence", 0), ("correlation", 30), ("copula", "clayton"), ("horizon", 11), ("as_of", "soon")),
        *(("format", 2), ("unrated_as", "Q"), ("seed", "#N/A")),
    ],
)
def test_a_bad_setting_is_named(name, value):
    assert name in refusal(**{name: value})
    assert name in refusal(Settings=[["setting", "value"], [name, value]])


def test_an_unknown_setting_gets_a_suggestion():
    assert "A2: there is no setting named 'senarios'. Did you mean 'scenarios'?" in refusal(
        Settings=parse("setting,value\nsenarios,500")
    )


def test_a_workbook_cannot_name_a_scheduler():
    assert "only the command line" in refusal(Settings=[["setting", "value"], ["Scheduler", "tcp://127.0.0.1:1"]])


def test_simulate_takes_any_setting_as_reading_does():
    book = with_column("rating", "BBB", None, "B")
    settings = {"unrated_as": "BB", "horizon": 2, "correlation": 0.4, "scenarios": 999, "seed": 3}
    late, early = (
        creditcore.simulate(read(book, unrated_as="A"), **settings),
        creditcore.simulate(read(book, **settings)),
    )
    assert late.to_dict() == early.to_dict()
    with pytest.raises(creditcore.InputError, match="Did you mean 'seed'"):
        creditcore.simulate(read(), sed=1)
