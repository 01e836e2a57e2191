"""The Python lines behind a picture. They are written by making the calls, so the two cannot differ."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_IMPORTS = "import matplotlib.pyplot as plt\nimport numpy as np\n\nimport rigscope\nfrom rigscope import processing\n"
_AXES = "\nax = plt.figure(figsize=(7, 3.2), layout='constrained').add_subplot()"


class Script:
    """A growing list of assignments, which knows each value by its name."""

    def __init__(self, opening: str) -> None:
        self._lines = [opening]
        self._values: dict[str, object] = {}

    def let(self, name: str, value: Value, source: str | None = None) -> Value:
        """Name a value, and write down the `source` that gives it unless the opening does."""
        self._values[name] = value
        self._lines += [f"{name} = {source}"] if source else []
        return value

    def call(
        self, name: str, function: Callable[Arguments, Value], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Value:
        """Call a function of `processing`, or a method of a named value, and name the result."""
        given = [*map(self._spelt, args), *(f"{key}={self._spelt(value)}" for key, value in kwargs.items())]
        owner = getattr(function, "__self__", None)
        callee = f"{self._spelt(owner)}.{function.__name__}" if owner is not None else f"processing.{function.__name__}"
        return self.let(name, function(*args, **kwargs), f"{callee}({', '.join(given)})")

    def define(self, name: str, other: "Script") -> None:
        """Write down another script as a function of the recording, which returns that script's `result`."""
        body = "".join(f"    {line}\n" for line in (*other._lines, "return result"))
        self._lines.append(f"\ndef {name}(recording):\n{body}")

    def text(self, *drawing: str) -> str:
        """The lines so far, then new axes called `ax`, and then these lines that draw on them."""
        return "\n".join([_IMPORTS, *self._lines, _AXES, *drawing, ""])

    def _spelt(self, value: object) -> str:
        if isinstance(value, type):
            return f"processing.{value.__name__}"
        return next((name for name, named in self._values.items() if named is value), None) or repr(value)
