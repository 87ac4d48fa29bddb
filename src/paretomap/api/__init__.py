"""The public functions: names become indices on the way in, and names again on the way out."""
