"""Analyses against a shaft's angle and speed."""
