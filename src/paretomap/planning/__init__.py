"""From a problem to a tree: reduce it, order its variables, and join its tables in pairs."""
