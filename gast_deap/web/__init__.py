"""The server, with the planner's page and the tablets' page."""
