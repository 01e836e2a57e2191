"""Diagnosis in time: a record is cut at its events, its parts are judged, and their verdicts become one."""
