"""The physics of each kind of machine, and the sensors that watch it."""
