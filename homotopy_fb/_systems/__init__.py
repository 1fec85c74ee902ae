"""The polynomial systems whose roots hold the optimum."""
