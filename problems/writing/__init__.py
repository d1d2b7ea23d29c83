"""Writing files: atomically, and so that users' text stays text."""
