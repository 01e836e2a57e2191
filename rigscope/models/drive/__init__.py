"""An engine, a friction clutch, gears and a winch drum through a lifting cycle."""
