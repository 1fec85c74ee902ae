"""Bounds and other methods against which to check a capacity. None uses the homotopy's code."""
