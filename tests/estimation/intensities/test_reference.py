"""The figures of ../shared/reference/figures.md, from the real files as they stand."""

import pytest

import creditcore

# Median correlation of levels and of residuals, the residuals' share positive, first component, first two.
CDS = {
    "2002 to 2019": (0.6870, 0.2579, 0.9064, 0.5114, 0.8052),
    "2004 to 2006": (0.4494, 0.2076, 0.8889, 0.3704, 0.5250),
    "2007 to 2009": (0.7161, 0.2638, 0.8713, 0.5355, 0.8443),
}


def test_the_cds_panel_reproduces_the_reference(shared_data):
    path = shared_data / "cds-us-financials-daily.csv"
    panel = creditcore.read_panel(path, frequency="monthly", exclude="LEH", periods=", ".join(CDS))
    found = creditcore.estimate_intensities(panel)
    table = found.correlations.merge(found.components).set_index("period")
    for period, expected in CDS.items():
        figures = table.loc[period, ["levels_median", "residuals_median", "residuals_positive", "first_1", "first_2"]]
        assert figures.tolist() == pytest.approx(expected, abs=5e-5)
    assert panel.intensity_per_level == pytest.approx(1e-4 / 0.6)


def test_the_cds_file_has_2008_in_the_high_regime_and_neither_a_rate_nor_zeros_among_its_spreads(shared_data):
    panel = creditcore.read_panel(shared_data / "cds-us-financials-daily.csv", frequency="monthly", starts=3)
    assert (len(panel.firms), "RF" in panel.firms) == (20, False)
    assert str(panel.quality.loc["LEH", "last"])[:7] == "2008-09"
    table = creditcore.estimate_regimes(panel).probabilities
    years = table["date"].map(lambda day: day.year)
    assert table["regime"][years == 2008].tolist() == ["high"] * 12
    assert table["regime"][years.between(2004, 2006)].tolist() == ["low"] * 36


def test_baa_minus_aaa_reproduces_the_reference_through_the_reader(shared_data):
    settings = {"series": "baa_minus_aaa_pct", "values": "spread", "start": "1987-01", "end": "2018-11", "starts": 3}
    panel = creditcore.read_panel(shared_data / "baa-aaa-tbill-monthly.csv", **settings)
    data = creditcore.estimate_regimes(panel).to_dict()
    assert (data["unit"], data["log_likelihood"]) == ("percent", pytest.approx(477.1319, abs=5e-5))
    for name, expected in {"high": (1.8762, 0.9151, 0.2026, 0.8088), "low": (0.7599, 0.9098, 0.0476, 0.9595)}.items():
        assert [data[name][key] for key in ("theta", "beta", "volatility", "stay")] == pytest.approx(expected, abs=5e-5)
