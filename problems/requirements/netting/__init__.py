"""From needs and balances to lots, and from lots to operations."""
