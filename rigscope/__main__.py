"""Runs the command line as `python -m rigscope`."""

from rigscope.cli import main

if __name__ == "__main__":
    main()
