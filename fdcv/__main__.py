"""`python -m fdcv` is the `fdcv` command."""

from ._cli import main

if __name__ == "__main__":
    main()
