"""Analyses against frequency, which need no shaft."""
