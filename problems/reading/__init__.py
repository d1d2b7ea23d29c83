"""From files to a ``Problem``: grids of cells, then tables, definitions and operations."""
