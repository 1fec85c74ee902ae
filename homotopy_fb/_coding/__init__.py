"""The linear feedback code that achieves the capacity, and its simulation."""
