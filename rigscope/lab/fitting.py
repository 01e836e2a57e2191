"""The result of fitting a machine's model to a measurement, whatever the machine."""

import math
from dataclasses import dataclass, field
from typing import Any

from rigscope.core.rig import Rig
from rigscope.lab.worksheet import ResultTable, Worksheet, figure
from rigscope.processing.estimation import Parameter


@dataclass(frozen=True, kw_only=True, eq=False)
class ModelFit(Worksheet):
    """The fitted `parameters`, and the `rig` with those that are identified.

    `misfit` is the RMS of what the model leaves unexplained, over that of the measurement. `basis` says which model
    was fitted, and to what.
    """

    parameters: tuple[Parameter, ...]
    misfit: float
    basis: str = field(repr=False)
    rig: Rig = field(repr=False)

    def __getitem__(self, name: str) -> Parameter:
        return {parameter.name: parameter for parameter in self.parameters}[name]

    def tables(self) -> list[ResultTable]:
        """Each parameter, with no more digits than its uncertainty allows."""
        rows = []
        for name, value, sd, identified in self.parameters:
            digits = 2 + math.floor(math.log10(abs(value) or sd or 1)) - math.floor(math.log10(sd or 1))
            rows.append((name, figure(value, min(max(digits, 2), 5)), figure(sd, 2), "yes" if identified else "no"))
        note = f"{self.basis} It leaves {self.misfit:.1%} of the measurement unexplained."
        return [
            ResultTable("Fitted parameters", ("Parameter", "Value", "Standard deviation", "Identified"), rows, note)
        ]

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it."""
        parameters = [parameter._asdict() for parameter in self.parameters]
        return {"parameters": parameters, "misfit": self.misfit, "basis": self.basis, **super().to_dict()}
