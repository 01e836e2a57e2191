"""The faults of a shaft, from the lines of its order spectrum."""
