"""One token-passing search over many graphs, and its lattices."""
