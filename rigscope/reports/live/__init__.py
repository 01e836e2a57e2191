"""Showing the levels of a recording in the terminal while it runs."""
