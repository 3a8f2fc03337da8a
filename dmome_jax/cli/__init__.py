"""The `dmome` command: flags to calls. Each module imports what is heavy only when it runs."""


def main() -> None:
    from dmome_jax.cli.app import app

    app(prog_name="dmome")
