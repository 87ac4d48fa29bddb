"""Tables and sets of rows, carried along the edges of a planned tree."""
