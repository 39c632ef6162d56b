"""The command line. Each command is one call of the Python API, and imports what it needs when it runs."""

import signal
import sys


def main() -> None:
    try:
        from lamanpipe.cli.app import build_app
        from lamanpipe.cli.terminal import interrupt

        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, interrupt)
        build_app()(prog_name="lamanpipe")
    except KeyboardInterrupt:
        sys.exit(130)
