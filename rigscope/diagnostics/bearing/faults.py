"""The faults of a rolling bearing, in plain sentences."""

from functools import partial

from rigscope.diagnostics.component import FaultInfo

BEARING_DEFECT = "bearing-defect"
_REPLACE = (
    "Plan to replace the bearing, check its lubricant for debris, and measure again soon to see how fast it grows."
)
_DEFECT = partial(FaultInfo, impacts=True)
FAULTS = {
    "outer-race": _DEFECT(
        "A pit or spall on the bearing's outer race is struck by each passing element.",
        f"{_REPLACE} On fitting, check the housing's bore and the load.",
        "An outer-race defect gives an even series of envelope lines, strongest at the housing's load zone.",
    ),
    "inner-race": _DEFECT(
        "A pit or spall on the bearing's inner race is struck by each element, hardest as it turns through the load.",
        f"{_REPLACE} On fitting, check the shaft's seat.",
        "An inner-race defect has sidebands at shaft speed; a longer record with a keyphasor resolves them.",
    ),
    "rolling-element": _DEFECT(
        "A damaged ball or roller strikes both races as it spins. Its signs come and go as it leaves the track.",
        _REPLACE,
        "An element's defect gives lines at twice its spin rate with cage sidebands; record for longer to catch them.",
    ),
    "cage": _DEFECT(
        "The bearing knocks once in each turn of its cage, as a worn or broken pocket does.",
        "Inspect the bearing at the next chance, since a cage can fail suddenly. Check its lubrication.",
        "A cage defect gives cage lines alone, with none at the element's spin rate in a long record.",
        prior=0.3,
    ),
    BEARING_DEFECT: _DEFECT(
        "A rolling bearing is struck regularly, at a rate that is not locked to the shaft. Which part is damaged "
        "cannot be told.",
        f"{_REPLACE} To name the part, check the speed and give the bearing's dimensions or defect orders in the rig "
        "file. If another shaft or a belt runs at this rate, describe it under [[sources]].",
        "The order seen is one of the defect orders that the bearing's maker publishes.",
        stands_for=("outer-race", "inner-race", "rolling-element", "cage"),
    ),
}
