"""Lists the public surface, one promise a line: `python -m tests.released.surface > tests/released/surface.txt`."""

import dataclasses
import importlib
import inspect

import typer

from rigscope import Rig
from rigscope.cli.app import app

MODULES = (
    *("rigscope", "rigscope.components", "rigscope.processing", "rigscope.reports.plots", "rigscope.models"),
    *("rigscope.models.film", "rigscope.models.seats", "rigscope.models.sizing", "rigscope.models.hand_machine"),
)


def members(thing):
    if dataclasses.is_dataclass(thing):
        return [field.name for field in dataclasses.fields(thing) if not field.name.startswith("_")]
    return list(inspect.signature(thing).parameters) if inspect.isfunction(thing) else []


def surface():
    """What has been promised, by where it is found."""
    promises = {}
    for module in map(importlib.import_module, MODULES):
        promises |= {f"{module.__name__}.{name}": members(getattr(module, name)) for name in module.__all__}
    for name, command in typer.main.get_command(app).commands.items():
        promises[f"command {name}"] = [
            flag for parameter in command.params for flag in parameter.opts if flag[0] == "-"
        ]
    schema = Rig.model_json_schema()
    for table in (schema, *schema["$defs"].values()):
        promises[f"rig table {table['title']}"] = list(table["properties"])
    return promises


if __name__ == "__main__":
    for place, names in surface().items():
        print(f"{place}:", *names)
