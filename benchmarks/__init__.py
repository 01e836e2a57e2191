"""Speed, memory and accuracy runs. Each is a script: `python -m benchmarks.NAME`."""
