"""One machine followed through a series of records."""
