"""Tries the laws of the diagnosis on many drawn machines: `python -m benchmarks.laws [SEEDS]`."""

import os
import sys

import pytest

if __name__ == "__main__":
    os.environ["RIGSCOPE_LAW_SEEDS"] = sys.argv[1] if len(sys.argv) > 1 else "40"
    sys.exit(pytest.main(["-q", "--tb=line", "tests/diagnostics/test_laws.py"]))
