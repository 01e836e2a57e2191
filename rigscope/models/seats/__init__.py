"""Seat suspensions, passive or switched, on a shaking or a measured floor. docs/reference/exposure.md explains them."""

from rigscope.models.isolation import FrictionBalance, friction_balance
from rigscope.models.seats.riding import Seat, SineResponse, ride, sine_response

__all__ = ["FrictionBalance", "Seat", "SineResponse", "friction_balance", "ride", "sine_response"]
