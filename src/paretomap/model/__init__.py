"""Networks, queries, results and errors. Imports nothing else of the package."""
