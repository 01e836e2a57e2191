"""The commands as Python functions. They take paths and rig names, which the layers below do not."""
