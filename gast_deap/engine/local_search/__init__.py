"""Annealing of machine sequences, with every move timed exactly."""
