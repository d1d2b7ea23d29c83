"""Work times that vary: risks, simulated weeks, and learning from reports."""
