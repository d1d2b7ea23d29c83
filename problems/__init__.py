"""The model, its readers and writers, and the checker. Nothing here imports the search."""
