"""`python -m tiebout`."""

from tiebout.cli import main

if __name__ == "__main__":
    main()
