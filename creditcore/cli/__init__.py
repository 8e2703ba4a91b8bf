"""The `creditcore` command."""

import gc
import signal
import sys


def main() -> None:
    """The entry point. A request to terminate unwinds as Ctrl-C does, so no half-written file is left."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    # Imports and workbooks make many objects and little garbage. Searching them took a tenth of a short run.
    gc.set_threshold(200_000)
    try:
        from creditcore.cli.app import app

        app(prog_name="creditcore")
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()
