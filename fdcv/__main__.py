"""`python -m fdcv` is the `fdcv` command."""

from ._cli.app import main

if __name__ == "__main__":
    main()
