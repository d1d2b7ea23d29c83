"""Working hours, calendars, and the arithmetic of starts and ends."""
