"""Tables on disk, read and written a block at a time: one module for each kind of file."""
