"""What every layer shares: recordings, rigs, units and errors."""
