"""A lab's daily jobs: balancing, tap tests, and fitting and varying a model."""
