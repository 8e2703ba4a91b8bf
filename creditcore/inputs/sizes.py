"""How large an input may be. Each bound lies well above real use, and keeps time and memory finite."""

from creditcore.errors import InputError, Problem

MOST_ROWS = 5_000_000
MOST_COLUMNS = 16_384
MOST_CELLS = 60_000_000
# Of a text file, or of a workbook once unpacked.
MOST_BYTES = 2_000_000_000
MOST_STATES = 100
# Obligors in a full correlation matrix, and indices.
MOST_CORRELATED = 5_000


def check_extent(rows: int, columns: int, source: str) -> None:
    """Refuse a sheet whose filled cells reach too far."""
    if rows > MOST_ROWS or columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        message = (
            f"its cells reach row {rows:,} and column {columns:,}. A table may have {MOST_ROWS:,} rows,"
            f" {MOST_COLUMNS:,} columns and {MOST_CELLS:,} cells. Delete any stray cells far from the table"
        )
        raise InputError([Problem(message, source=source)])


def check_bytes(size: int, source: str) -> None:
    if size > MOST_BYTES:
        message = f"it holds {size / 1e9:,.1f} GB of data, and at most {MOST_BYTES / 1e9:g} GB are read"
        raise InputError([Problem(message, source=source)])
