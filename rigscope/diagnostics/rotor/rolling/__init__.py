"""The defects of rolling bearings, from the envelope of their ringing."""
