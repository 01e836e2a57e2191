from . import film as film
from . import hand_machine as hand_machine
from . import seats as seats
from . import sizing as sizing
from .life.cylinder import CylinderStress as CylinderStress
from .life.cylinder import cylinder_stress as cylinder_stress
from .rotor.model import whirl_threshold_rpm as whirl_threshold_rpm
