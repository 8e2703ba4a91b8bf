"""The `creditcore` command."""

import signal
import sys


def main() -> None:
    """The entry point. A request to terminate unwinds as Ctrl-C does, so no half-written file is left."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        from creditcore.cli.app import app

        app(prog_name="creditcore")
    except KeyboardInterrupt:
        sys.exit(130)
