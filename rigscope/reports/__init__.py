"""Plots, HTML reports and whole archives."""
