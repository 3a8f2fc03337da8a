"""The `dmome` command: flags to calls. Each module imports what is heavy only when it runs."""

import io
import sys


def main() -> None:
    from dmome_jax.cli.app import app

    # A name that the terminal cannot show must not end the run.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    app(prog_name="dmome")
