"""The results workbook's sheet on what regimes add to VaR and ES."""

from creditcore.reports.document import Axis, Book, Column, Series
from creditcore.reports.report import Report, scaled_axis
from creditcore.reports.units import PROBABILITY, SHARE, level_name, spoken

_MEASURES = {"var": "VaR", "es": "ES"}


def add_regime_risk(book: Book, report: Report) -> None:
    if not report.portfolio.regimes:
        return
    comparison, money = report.result.regimes(progress=report.progress), report.money
    sheet = book.sheet("Regime VaR", "VaR and ES with regimes", report.subtitle)
    split, models = comparison.split, comparison.models
    top = split[split["confidence"] == report.confidence].iloc[0]
    moves = [
        f"{'adds' if top[e] >= 0 else 'takes off'} {spoken(abs(top[e]))}" for e in ("pd_effect", "correlation_effect")
    ]
    sheet.text(
        f"The {report.level} VaR is {spoken(top['mixed'])} with regimes and {spoken(top['one_regime'])} with one regime"
        f" at the same average PD. The switch in PDs {moves[0]}, and the switch in correlations {moves[1]}."
    )
    for notice in report.result.notices:
        if notice.warning and notice.topic == "Regimes":
            sheet.text(notice.text, "warning")
    names = [f"{_MEASURES[m]} {level_name(c)}" for m, c in zip(split["measure"], split["confidence"], strict=True)]
    headers = {"one_regime": "One regime", "pd_effect": "PD effect", "correlation_effect": "Correlation effect"}
    headers |= {"mixed": "Mixed", "difference": "Difference", "difference_low": "Low", "difference_high": "High"}
    columns = [Column(header, split[name].to_numpy(), money, bold=name == "mixed") for name, header in headers.items()]
    note = (
        "The one-regime model gives each obligor its average probabilities and correlation. The PD effect comes from"
        " letting the probabilities switch, and the correlation effect from then letting the correlations switch with"
        " them. Low and high are the difference's 95% band."
    )
    sheet.table("What the regimes add", [Column("Measure", names), *columns], note=note, name="RegimeSplit")
    note = (
        "A regime's VaR and ES are measured from its own expected value. The portfolio's are those of the mixed model."
    )
    for confidence in sorted(set(models["confidence"]), reverse=True):
        table = models[models["confidence"] == confidence]
        names = list(table["model"])
        headers = {"expected_loss": "Expected loss", "var": "VaR", "var_low": "VaR low", "var_high": "VaR high"}
        headers |= {"es": "ES", "es_low": "ES low", "es_high": "ES high"}
        columns = [Column("Model", names), Column("Probability", table["probability"].to_numpy(), SHARE)]
        columns.append(Column("Mean PD", table["mean_pd"].to_numpy(), PROBABILITY))
        columns += [
            Column(text, table[name].to_numpy(), money, bold=name in _MEASURES) for name, text in headers.items()
        ]
        sheet.table(f"Each model at {level_name(confidence)}", columns, note=note)
        if note:
            divisor, y = scaled_axis("Loss beyond the expected", table["es"].to_numpy())
            bars = [Series(text, names, table[name].to_numpy() / divisor, "bars") for name, text in _MEASURES.items()]
            sheet.chart(f"VaR and ES at {report.level}", Axis("Model"), y, bars, rows=min(7 + 2 * len(names), 30))
        note = ""
