"""Watching an endurance test with nobody there."""
