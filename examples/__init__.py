"""Short studies that need no rig. Run one from a clone with `python -m examples.NAME`."""
