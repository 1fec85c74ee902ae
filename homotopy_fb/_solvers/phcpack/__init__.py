"""PHCpack as a solver. It is GPL software, so it runs in a process of its own and is not bundled."""
