"""Is anything wrong? This needs no model, and is not limited to what the models' faults can move."""
