"""Simulated signatures, and the matcher that sets a measurement against them."""
