import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from creditcore import InputError, built_in_indices, built_in_recoveries, built_in_transitions
from creditcore.data import TRANSITION_SOURCES
from creditcore.data.sectors import industry_of
from creditcore.settings import SETTINGS

GICS = {
    "Energy": "Energy",
    "Materials": "Chemicals",
    "Industrials": "Manufacturing",
    "Consumer Discretionary": "Consumer durables",
    "Consumer Staples": "Consumer non-durables",
    "Health Care": "Health care",
    "Financials": "Finance",
    "Information Technology": "Technology",
    "Communication Services": "Telecommunications",
    "Utilities": "Utilities",
    "Real Estate": "Finance",
}


@pytest.mark.parametrize(
    ("name", "stay", "default"),
    [
        ("moodys-1996", [93.40, 90.55, 92.44, 88.48, 86.91, 84.22, 69.20], [0, 0.02, 0, 0.15, 1.29, 6.81, 24.06]),
        ("sp-1996", [90.81, 90.65, 91.05, 86.93, 80.53, 83.46, 64.86], [0, 0, 0.06, 0.18, 1.06, 5.20, 19.79]),
        ("kmv-1995", [66.26, 43.04, 44.19, 42.54, 44.41, 53.00, 69.94], [0.02, 0.04, 0.1, 0.26, 0.71, 2.01, 10.13]),
    ],
)
def test_tables_6_1_to_6_3(name, stay, default):
    """Printed rows miss 100 by up to 0.01, and are divided by their sums."""
    percent = 100 * built_in_transitions(name).probabilities
    assert_allclose([np.diag(percent)[:-1], percent[:-1, -1]], [stay, default], rtol=1.01e-4)


@pytest.mark.parametrize("suffix", ["", "-notched"])
def test_the_recent_matrices_are_the_published_ones_without_nr(shared_data, suffix):
    table = pd.read_csv(shared_data / f"sp-transitions-1981-2016{suffix}.csv")
    rows = (table if suffix else table[table["horizon_years"] == 1]).loc[:, "AAA":].to_numpy()
    shares = rows / rows.sum(axis=1, keepdims=True)
    rated, default = shares[:, :-2], shares[:, -2:-1]
    kept = np.hstack([rated * (1 - default) / rated.sum(axis=1, keepdims=True), default])
    assert_allclose(built_in_transitions(f"sp-1981-2016{suffix}").probabilities[:-1], kept, atol=1e-15)
    grossed = built_in_transitions(f"sp-1981-2016{suffix}", gross_up_default=True).probabilities[:-1]
    assert_allclose(grossed, shares[:, :-1] / (1 - shares[:, -1:]), atol=1e-15)


def test_the_setting_offers_every_built_in_matrix():
    assert set(SETTINGS["transitions"].choices) == set(TRANSITION_SOURCES)
    with pytest.raises(InputError, match=r"sp-1996.* not 'curves'"):
        built_in_transitions("curves")


def test_table_7_1_and_bank_facilities():
    assert list(built_in_recoveries().values()) == [
        *[(0.5380, 0.2686), (0.5113, 0.2545), (0.3852, 0.2381), (0.3274, 0.2018), (0.1709, 0.1090)],
        (0.6521, 0.327),
    ]


def test_the_industry_indices_are_the_statistics_of_their_source(shared_data):
    returns = pd.read_csv(shared_data / "industry-returns-monthly.csv", index_col=0)
    returns["Market"] = returns.pop("MktRF") + returns.pop("RF")
    indices = built_in_indices()
    assert tuple(map(industry_of, returns.columns)) == indices.names
    assert_allclose(indices.volatilities, returns.std(), rtol=0, atol=5e-7)
    assert_allclose(indices.correlations, returns.corr(), rtol=0, atol=5e-7)


def test_the_gics_sectors_in_any_spelling():
    for spell in (str, str.upper, lambda name: f" {name.replace(' ', '_')} "):
        assert {name: industry_of(spell(name)) for name in GICS} == GICS
    assert industry_of("oil and gas") == industry_of("Oil & Gas") == "Energy"
    assert industry_of("Sector 7") is None
    assert industry_of("") is None


@pytest.mark.parametrize("file", ["bond-etf-holdings.csv", "rating-history-multi-agency.csv"])
def test_every_sector_of_the_real_files_has_an_index(shared_data, file):
    sectors = set(pd.read_csv(shared_data / file)["Sector"].dropna()) - {"Cash and/or Derivatives"}
    assert len(sectors) >= 12
    assert {sector for sector in sectors if industry_of(sector) not in built_in_indices().names} == set()
