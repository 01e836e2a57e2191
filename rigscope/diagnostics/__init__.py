"""Features, simulated signatures, matching and trends."""
