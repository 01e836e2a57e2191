"""A folder tree of records: finding them, and what is kept of each one that is done."""
