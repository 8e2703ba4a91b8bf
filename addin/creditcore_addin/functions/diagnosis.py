"""Errors and version."""

from creditcore.version import __version__
from creditcore_addin.cells import Cells
from creditcore_addin.reasons import reason_for
from creditcore_addin.registry import worksheet_function


@worksheet_function
def cm_why(cell: Cells) -> str:
    """Says in words why a CM_ formula shows an error. It is blank if the cell has none.

    Where the error came from another CM_ formula, such as a handle, it gives that formula's reason.

    cell: A reference to the cell that shows the error, or to a range that holds it.
    """
    return reason_for(cell)


@worksheet_function
def cm_version() -> str:
    """The version of creditcore that answers the formulas."""
    return __version__
