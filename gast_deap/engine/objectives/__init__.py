"""Objectives other than the cost: measuring them, and a local search that suits any of them."""
