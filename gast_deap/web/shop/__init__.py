"""One shop, kept in a database: its tables, its current plan, and the floor's reports."""
