"""The channel: every notation, brought to one normal form."""
