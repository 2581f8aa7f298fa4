"""`python -m fleetlns`."""

from fleetlns.cli import main

if __name__ == "__main__":
    main()
