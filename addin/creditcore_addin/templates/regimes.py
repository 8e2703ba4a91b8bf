"""regimes.xlsx: a simulated panel, its live regimes, and their VaR on invented positions."""

from pathlib import Path

from creditcore.estimation.intensities.options import PANEL_SETTINGS, PanelSettings
from creditcore.estimation.intensities.simulated import simulate_panel
from creditcore.fields import Field, Form
from creditcore.inputs.panels.layouts import DATE
from creditcore.inputs.panels.periods import PERIOD_FIELDS
from creditcore.inputs.panels.reader import COUNT, FIRM_FIELDS
from creditcore.inputs.schema import POSITION_FIELDS
from creditcore.reports.style import NAVY, Styles, new_workbook
from creditcore_addin.templates import live_regimes
from creditcore_addin.templates.page import Page
from creditcore_addin.templates.portfolio import input_sheet, settings_sheet
from creditcore_addin.templates.portfolio_tables import InputTable
from creditcore_addin.templates.terms import cm

_SIMULATED = (
    "The panel here is simulated, from Tables 8 and 9 of Das, Freed, Geng and Kapadia, Correlated Default Risk (2002)."
    " No firm in it is real, and the positions are invented."
)
_STEPS = (
    "Clear Panel, and paste yours: dates down and firms across, the reverse, or a row for each firm and date.",
    "On Settings, say what the numbers are (values) and how they are written (unit). For daily data, set frequency.",
    "Replace or clear the rows of Firms, Periods and Positions.",
    "Read the Results sheet, which follows every edit. If a cell is wrong, its top line says which and why.",
    "For every table, test and chart, choose creditcore > Estimate regimes.",
    "To use the regimes in a portfolio workbook, copy the Regimes table to its Regimes sheet, as values.",
)
_PERIODS = (
    ("I", "1987-01", "1990-04"),
    ("II", "1990-05", "1993-12"),
    ("III", "1994-01", "1997-04"),
    ("IV", "1997-05", "2000-10"),
)
_HELD = ("obligor", "rating", "type", "amount", "recovery_mean", "recovery_sd")


def build(path: Path) -> None:
    tables = _tables()
    with new_workbook(path, "Regimes of default risk") as workbook:
        styles = Styles(workbook)
        start = Page(styles, "Start", (17, 100), landscape=False)
        results = Page(styles, "Results", live_regimes.WIDTHS, landscape=False)
        panel = input_sheet(styles, tables[0])
        sheet = workbook.get_worksheet_by_name("Panel")
        sheet.freeze_panes(1, 1)
        sheet.repeat_columns(0)
        sheet.fit_to_pages(3, 0)
        settings = settings_sheet(styles, PANEL_SETTINGS, PanelSettings(values="pd"))
        firms, periods, positions = (input_sheet(styles, table) for table in tables[1:])
        live_regimes.write(results, cm("CM_PANEL", panel, settings, firms, periods), positions, settings)

        start.sheet.set_tab_color(NAVY)
        start.title("Regimes of default risk", "How firms' default probabilities move together, in good times and bad.")
        start.text(_SIMULATED, "warning")
        start.heading("What to do")
        for number, step in enumerate(_STEPS, 1):
            start.text(f"{number}.  {step}")
        command = "Without the add-in, creditcore estimate regimes reads this file."
        start.text(f"If Results shows #NAME?, run creditcore-addin install. {command}", "note")
        start.heading("The input sheets", "Only Panel is needed. A sheet that has only its header counts as left out.")
        about = {table.name: table.about for table in tables}
        for name, text in {"Panel": "", "Settings": "What the numbers are, and how to analyse them.", **about}.items():
            start.link(name, "cell")
            start.text(text, "cell", left=1)


def _tables() -> list[InputTable]:
    simulated = simulate_panel()
    panel, firms = simulated["Panel"], simulated["Firms"]
    rate = Field("short_rate", Form.NUMBER, "Simulated, in percent. It is used only if the setting covariate names it.")
    series = [Field(name, Form.NUMBER, "A simulated firm's one-year PD, in percent.") for name in firms["firm"]]
    ratings = ["BBB"] * 40 + ["BB"] * 40 + ["B"] * 20
    loans = [
        (f"Invented {k:03}", rating, "exposure", 500_000 + 250_000 * (k % 5), 0.4, 0.2)
        for k, rating in enumerate(ratings, 1)
    ]
    held = {field.name: field for field in POSITION_FIELDS}
    return [
        InputTable(
            "Panel",
            "Default probabilities, intensities or CDS spreads, and perhaps counts of defaults and a covariate.",
            (DATE, COUNT, rate, *series),
            [dict(zip(panel.columns, row, strict=True)) for row in panel.to_numpy().tolist()],
        ),
        InputTable(
            "Firms",
            "Each firm's group, such as a rating class or a sector.",
            FIRM_FIELDS,
            [{"firm": firm, "group": group} for firm, group in firms.to_numpy().tolist()],
        ),
        InputTable(
            "Periods",
            "Sub-periods, each with its own correlations. These are the paper's.",
            PERIOD_FIELDS,
            [dict(zip(("period", "start", "end"), period, strict=True)) for period in _PERIODS],
        ),
        InputTable(
            "Positions",
            "Positions whose VaR is wanted in the fitted regimes. The built-in transition matrix and curves serve.",
            [held[name] for name in _HELD],
            [dict(zip(_HELD, loan, strict=True)) for loan in loans],
        ),
    ]
