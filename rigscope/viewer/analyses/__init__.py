"""What each panel shows, as calls to `processing` that are written down while they are made."""
