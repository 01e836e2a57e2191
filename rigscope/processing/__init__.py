"""Signal analysis. Nothing here knows of faults."""
