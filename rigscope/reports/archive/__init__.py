"""Whole archives: finding the records, sharing them out, remembering what is done, and the table and index."""
