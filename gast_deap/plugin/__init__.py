"""The DEAP plugin: creator types, the toolbox and its parts, and the memetic algorithm."""
