"""The life of bearings, shafts and cylinders under their loads, and the loads of a winch."""
