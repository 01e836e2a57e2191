"""Devices, the recorder, the HDF5 store, importers and exporters."""
