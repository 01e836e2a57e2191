"""The life of bearings and shafts under their loads, and the loads of a winch."""
