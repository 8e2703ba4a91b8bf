"""Correlated default intensities."""

import numpy as np
import pandas as pd

from creditcore.arrays import Floats
from creditcore.errors import InputError
from creditcore.estimation.intensities.joint import Intensity, Switching, intensity_joint_default, pool_defaults
from creditcore.estimation.intensities.poisson import TERMS, regress_defaults
from creditcore.notices import Notice
from creditcore_addin.arguments import Count
from creditcore_addin.cells import Cells, of_height
from creditcore_addin.notices import notice_table
from creditcore_addin.panels import PANELS, AnyPanel, Intensities, intensities_of, regimes_of
from creditcore_addin.registry import worksheet_function


@worksheet_function
def cm_panel(
    panel: Cells,
    settings: Cells | None = None,
    firms: Cells | None = None,
    periods: Cells | None = None,
    economy: Cells | None = None,
) -> str:
    """Checks a panel of default probabilities, intensities or spreads, and returns a short handle for other functions.

    Each table includes its header, and may be whole columns. All the cells that read one handle share
    one analysis. Equations and tables named here are those of Das, Freed, Geng and Kapadia (2002).

    panel: Dates down and firms across, the reverse, or a row for each firm and date.
    settings: Two columns: setting and value.
    firms: Each firm's group, and perhaps its recovery rate and date of default.
    periods: Sub-periods: period, start and end.
    economy: By date, the number of defaults and covariates such as the short rate.
    """
    return PANELS.handle({name.title(): cells for name, cells in locals().items() if cells is not None})


@worksheet_function
def cm_panel_quality(panel: AnyPanel) -> pd.DataFrame:
    """For each firm: its group, first and last date, default, and counts of values, gaps, stale repeats and zeros."""
    return panel.quality


@worksheet_function
def cm_panel_notices(panel: AnyPanel, count: Count | None = None) -> pd.DataFrame:
    """What the reading, the correlations and the regime fit of a panel assumed or left out, warnings first.

    count: Exactly this many rows. If left out, one for each notice.
    """
    notices = list(panel.notices)
    for topic, analyse in (("Correlations", intensities_of), ("Regimes", regimes_of)):
        try:
            notices += analyse(panel).notices
        except InputError as error:
            notices.append(Notice(topic, str(error), warning=True))
    return notice_table(notices, count, "Estimate regimes")


@worksheet_function
def cm_intensity_correlations(panel: Intensities, count: Count | None = None) -> pd.DataFrame:
    """By group and period: the PD, and the median, mean and share positive of the pairs' correlations (Tables 2, 3, 5).

    `levels` are the intensities themselves, and `residuals` those of each firm's AR(1) model.

    count: Exactly this many rows. If left out, one for each group and period.
    """
    return of_height(panel.correlations, count or len(panel.correlations))


@worksheet_function
def cm_autoregressions(panel: Intensities) -> pd.DataFrame:
    """By group and period, the quartiles of the firms' AR(1) parameters (Table 4). Alpha is in the panel's unit."""
    return panel.autoregressions


@worksheet_function
def cm_principal_components(panel: Intensities) -> pd.DataFrame:
    """By group and period, the share of the residuals' variance in the first 1 to 10 components (Table 6)."""
    return panel.components


@worksheet_function
def cm_component_correlations(panel: Intensities) -> pd.DataFrame:
    """The correlation between groups' first principal components in each period (Table 7).

    Each component is signed so that its loadings sum to a positive number.
    """
    return panel.component_correlations


@worksheet_function
def cm_exceedance_correlations(panel: Intensities) -> pd.DataFrame:
    """The residuals' correlations when a group's intensity is 0 to 1.5 sd or more below or above its mean (eq. 6)."""
    return panel.exceedances


@worksheet_function
def cm_default_regression(panel: AnyPanel) -> pd.DataFrame:
    """The Poisson regression of the number of defaults on the mean PD and the defaults one step earlier (section 3).

    The PD is a fraction. Below the coefficients come the likelihood ratio against the model without
    the PD, McFadden's pseudo R-squared, and the dispersion, which is near 1 for Poisson counts.
    """
    if panel.defaults is None:
        raise InputError("the panel has no defaults: add a column called defaults, with their number on each date")
    fit = regress_defaults(panel.defaults, panel.mean_pd)
    rows = dict(zip(TERMS, zip(fit.coefficients, fit.standard_errors, fit.p_values, strict=True), strict=True))
    rows["likelihood ratio"] = fit.likelihood_ratio, np.nan, fit.likelihood_ratio_p_value
    rows["pseudo R-squared"] = fit.pseudo_r_squared, np.nan, np.nan
    rows["dispersion"] = fit.dispersion, np.nan, np.nan
    return pd.DataFrame(rows, index=["estimate", "standard_error", "p_value"]).T.rename_axis("term")


@worksheet_function
def cm_intensity_joint_default(
    firm_a: Floats,
    firm_b: Floats,
    correlation: Floats,
    horizon: float = 1.0,
    switching: Floats | None = None,
    steps_per_year: float = 12.0,
    negative: str = "floor",
) -> pd.Series:
    """Two firms' default probabilities, alone and together, from correlated AR(1) intensities (section 2).

    Also their default correlation, the asset correlation that gives the same joint default, and the
    chance of a negative hazard. Intensities are per year, as fractions; beta and volatility are per step.

    firm_a: A row of today's intensity, theta, beta and volatility; then, with switching, the low regime's last three.
    firm_b: The second firm, in the same way.
    correlation: Of the firms' shocks; with switching, one number or the high regime's and the low regime's.
    horizon: In years. If left out, 1.
    switching: Three cells: the chances that the high and the low regime last a step, and that today's is high.
    steps_per_year: If left out, 12.
    negative: floor counts a negative hazard as 0; keep gives the textbook closed form. If left out, floor.
    """
    a, b, chain = _intensity("firm_a", firm_a), _intensity("firm_b", firm_b), _switching(switching)
    found = intensity_joint_default(
        a, b, correlation, horizon, switching=chain, steps_per_year=steps_per_year, negative=negative.lower()
    )
    return pd.Series(vars(found))


@worksheet_function
def cm_pool_defaults(
    firm: Floats,
    firms: int,
    correlation: Floats,
    horizon: float = 1.0,
    switching: Floats | None = None,
    steps_per_year: float = 12.0,
) -> pd.DataFrame:
    """The distribution of the number of defaults among like firms with correlated AR(1) intensities.

    `tail` is the probability of that many or more. Units are those of CM_INTENSITY_JOINT_DEFAULT, and a
    negative hazard counts as 0.

    firm: A row of today's intensity, theta, beta and volatility; then, with switching, the low regime's last three.
    firms: How many firms the pool has.
    correlation: Of any two firms' shocks; with switching, one number or the high regime's and the low regime's.
    horizon: In years. If left out, 1.
    switching: Three cells: the chances that the high and the low regime last a step, and that today's is high.
    steps_per_year: If left out, 12.
    """
    one, chain = _intensity("firm", firm), _switching(switching)
    found = pool_defaults(one, firms, correlation, horizon, switching=chain, steps_per_year=steps_per_year)
    return pd.DataFrame({"probability": found, "tail": np.cumsum(found[::-1])[::-1]}).rename_axis("defaults")


def _intensity(name: str, cells: Floats) -> Intensity:
    if cells.size not in (4, 7):
        raise InputError(
            f"{name} must be 4 numbers (today's intensity, theta, beta, volatility), or 7 with the low regime's theta,"
            f" beta and volatility after those; it has {cells.size}"
        )
    return Intensity(float(cells.flat[0]), *cells.ravel()[1:].reshape(-1, 3).T)


def _switching(cells: Floats | None) -> Switching | None:
    if cells is not None and cells.size != 3:
        raise InputError(f"switching must be 3 probabilities (stay high, stay low, high today); it has {cells.size}")
    return None if cells is None else Switching(*cells.ravel().tolist())
