"""A rotor on journal, rolling and magnetic bearings."""
