"""Plots. Each function takes a typed result and axes, and returns the axes."""
