"""`python -m dmome_jax` is the `dmome` command."""

from dmome_jax.cli import main

if __name__ == "__main__":
    main()
