"""Blow-by-blow analysis and diagnosis of hydraulic hammers."""
