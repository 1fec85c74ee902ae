"""Proofs in ball arithmetic: of the capacity's digits, and that roots exist and are distinct."""
