"""The gas-spring hydraulic hammer."""
