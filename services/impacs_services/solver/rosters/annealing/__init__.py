"""Simulated annealing, for fixed lines and rotas alike. `cooling` runs it, and `trials` is its kernel."""
