"""The features of a rotor: those of its shaft, and those of its rolling bearings."""
