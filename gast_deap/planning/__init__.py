"""The planner's week after the first schedule: replanning, quotes, advice and risk."""
