"""Finding room for single operations, outside the search."""
