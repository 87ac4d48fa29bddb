"""One writer for each format: a function from a network and its `Spelling` to pieces of text."""
