"""The life of rated parts, from their loads."""
