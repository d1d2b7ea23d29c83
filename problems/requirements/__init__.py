"""Requirements planning, from plain data. It knows nothing of files.

Each morning, ``reports`` enters the news in the journal, ``balances`` computes stock and work in
progress from that journal, and ``netting`` sets the orders' needs against those balances.
"""
