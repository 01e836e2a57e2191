"""Showing a recording while it runs: levels in the terminal, and traces and spectra in a window."""
