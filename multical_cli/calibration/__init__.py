"""The paper's method: λ, its path and rules, balance, replicates, and repairs when no weights exist."""
