"""Engagement, slip, peak torque and torsional vibration of a clutch drive, and the faults that they show."""
