"""Figures that a record gives without a diagnosis: what the operator is exposed to, and how long parts last."""
