"""From a file to a table: encodings, cells, numbers, labels, and the role of each column."""
