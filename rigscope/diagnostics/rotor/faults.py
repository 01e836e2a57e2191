"""The rotor's faults in plain sentences. Each prior is a rough judgement of how common it is, beside unbalance."""

from rigscope.diagnostics.component import FaultInfo

BEARING_FAULTS = ("oil-whirl", "oil-whip", "journal-ovality", "bearing-wear", "magnetic-low-damping")
FAULTS = {
    "unbalance": FaultInfo(
        "The rotor's mass centre is off its axis, which shakes it once a turn.",
        "Look for a lost weight, deposits or a bent shaft, then balance the rotor.",
        "Unbalance grows with the square of the speed, vanishes at slow roll, and answers to a trial weight.",
    ),
    "misalignment": FaultInfo(
        "The shaft is out of line with its drive, so the coupling pushes it twice a turn.",
        "Check the alignment with the machine warm, and look for a soft foot and a worn coupling.",
        "Misalignment's 2X is strongest at the coupling and comes with axial vibration.",
    ),
    "rub": FaultInfo(
        "The rotor touches a stationary part, such as a seal or a guard, for part of each turn.",
        "Stop the machine, look for bright or hot marks on the shaft and seals, and restore the clearance. "
        "If there are none, check the bolts and fits: looseness gives much the same harmonics.",
        "A rub flattens one side of the orbit and adds backward components, which X/Y probes show.",
        prior=0.3,
        impacts=True,
        urgent=True,
    ),
    "looseness": FaultInfo(
        "A bearing housing is no longer held tight, so it lifts and strikes its seat.",
        "Check the housing's bolts, the bearing's fit and the foundation for cracks.",
        "Looseness shows as a difference in vibration between a housing and the base under it.",
        prior=0.24,
        impacts=True,
    ),
    "crack": FaultInfo(
        "A crack across the shaft opens and closes as the shaft turns under its weight.",
        "Stop the machine and test the shaft by dye penetrant or ultrasound before it runs again.",
        "A crack's 2X peaks at half the critical speed in a coast-down, and its 1X and 2X drift from day to day.",
        prior=0.08,
        urgent=True,
    ),
    "oil-whirl": FaultInfo(
        "The oil film has become unstable and drives the journal round at just under half the shaft's speed.",
        "Lower the speed. Check the bearing's load and clearance, and the oil's temperature and supply pressure.",
        "Whirl follows the speed in a run-up, at a constant 0.40 to 0.48 of it.",
    ),
    "oil-whip": FaultInfo(
        "The oil film's instability has locked onto the shaft's critical speed, and can quickly wreck the bearings.",
        "Bring the speed below twice the critical at once. Running faster needs a more stable bearing.",
        "Whip keeps its frequency in a run-up, while the speed rises.",
        urgent=True,
    ),
    "journal-ovality": FaultInfo(
        "The journal is out of round, so the oil film lifts it twice a turn.",
        "Measure the journal's roundness, and regrind it if it is out of tolerance.",
        "An oval journal gives the same 2X at slow roll as at speed, and at its own bearing only.",
        prior=0.03,
    ),
    "bearing-wear": FaultInfo(
        "The journal runs lower than it should, as it does once the bottom of the bush has worn.",
        "Check the probes' gaps, then measure the bearing's clearance and look for bearing metal in the oil.",
        "With wear the journal also rests lower at standstill, which the probes' gap voltages show.",
        prior=0.1,
    ),
    "magnetic-low-damping": FaultInfo(
        "The magnetic bearing's controller gives too little damping, so the rotor rings at its natural frequency.",
        "Check the controller's derivative gain, and the delay of its sensors and amplifiers.",
        "With low damping the floating rotor rings after a tap, even at standstill.",
    ),
}
