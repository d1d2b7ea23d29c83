"""Entering reports of work in the journal, and timing the work that has begun."""
