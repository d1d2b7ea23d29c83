"""Stock and work in progress, as a pure function of the journal and the tables."""
