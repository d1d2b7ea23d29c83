"""Tomorrow's schedule from today's."""
