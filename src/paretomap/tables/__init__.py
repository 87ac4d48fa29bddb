"""One answer for each row of a table: DataFrames, files and clusters."""
