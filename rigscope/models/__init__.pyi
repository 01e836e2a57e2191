from . import film as film
from .rotor.model import whirl_threshold_rpm as whirl_threshold_rpm
