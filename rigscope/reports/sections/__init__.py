"""Parts of a report that only some rigs have."""
