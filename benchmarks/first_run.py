"""What a new user waits for: rigscope is installed outside the checkout, from a wheel and from its git URL."""

import os
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]


def timed(command: list[object], folder: Path) -> tuple[float, str]:
    """Run a command with every cache inside `folder`."""
    caches = {name: str(folder / name) for name in ("RIGSCOPE_CACHE", "MPLCONFIGDIR")}
    start = time.perf_counter()
    run = subprocess.run(list(map(str, command)), cwd=folder, env=os.environ | caches, capture_output=True, check=True)
    return time.perf_counter() - start, run.stdout.decode()


def try_install(title: str, requirement: object, folder: Path) -> None:
    """Install into a new environment, and time the demo twice and the help."""
    venv.create(folder / "venv", with_pip=True)
    programs = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    timed([programs / "pip", "install", requirement], folder)
    (first_s, said), (again_s, _) = (timed([programs / "rigscope", "demo"], folder) for _ in range(2))
    help_s = max(timed([programs / "rigscope", "--help"], folder)[0] for _ in range(3))
    found = [line.split()[1] for line in said.splitlines() if "Found:" in line]
    print(f"From {title}: found {' and '.join(found)}; {len(list(folder.glob('*/*.html')))} reports from two demos")
    print(f"  first demo {first_s:.0f} s (target 60), second {again_s:.0f} s (20), --help {help_s:.2f} s (0.5)")


def main() -> None:
    """Print the times beside their targets."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        timed([sys.executable, "-m", "pip", "wheel", "--no-deps", CHECKOUT], folder)
        try_install("a wheel", next(folder.glob("*.whl")), folder / "wheel")
        try_install("the git URL", f"git+{CHECKOUT.as_uri()}", folder / "git")


if __name__ == "__main__":
    main()
