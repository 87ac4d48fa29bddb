"""One reader for each format: a function from a `Document` to a `Network`."""
