"""Hydraulic hammers of the ten classes, as one model."""
