"""The command: one file for each subcommand. NumPy and Numba load only once one of them runs."""
