"""Results as numbers. This is the only layer with floats, and it is imported on demand, as NumPy is."""
