"""Ways to solve a problem by index. All report to a `Search`."""
