"""The command line. Commands import the search only when they need it."""
