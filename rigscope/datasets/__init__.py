"""The built-in rigs."""
