"""The vibration and noise that reach the operator, compared with the values of the European directives."""
