"""The weighting problem, its solvers, its certificate, and what to say when it has no answer."""
