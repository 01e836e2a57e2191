"""The adaptive safety clutch: feedback eases the plates as friction rises, so its limit hardly depends on friction."""

from rigscope.core.rig.drive import SafetyClutchSpec


def limit_torque_nm(clutch: SafetyClutchSpec, friction: float) -> float:
    """The torque at which the clutch slips: F R f (z + 1 − C f)/(1 + (z − 1) C f). At `friction_min` it is rated."""
    feedback = friction * (1 / clutch.friction_max if clutch.gain is None else clutch.gain)
    pairs = clutch.friction_pairs
    return _leading_pair_nm(clutch, friction) * (pairs + 1 - feedback) / (1 + (pairs - 1) * feedback)


def takeover_friction_rise(clutch: SafetyClutchSpec) -> float:
    """How far friction must rise above its least for the leading pair to carry the rated torque alone."""
    return limit_torque_nm(clutch, clutch.friction_min) / _leading_pair_nm(clutch, 1.0) - clutch.friction_min


def _leading_pair_nm(clutch: SafetyClutchSpec, friction: float) -> float:
    """The leading pair lies outside the feedback, so the whole spring force presses it."""
    return clutch.spring_force_n * clutch.mean_radius_mm * 1e-3 * friction
