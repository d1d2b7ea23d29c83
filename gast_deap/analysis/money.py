"""Costs in the shop's currency."""

import unicodedata


def cost_text(amount: float, currency: str | None) -> str:
    """A sign such as $ goes before the amount, and a word such as EUR after it."""
    if not currency:
        return f"{amount:,.2f}"
    if unicodedata.category(currency[-1]) == "Sc":
        return f"{'-' if amount < 0 else ''}{currency}{abs(amount):,.2f}"
    return f"{amount:,.2f}\N{NO-BREAK SPACE}{currency}"
