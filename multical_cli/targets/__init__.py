"""From counted cells to targets that agree: reconciled, raked, with free levels settled and the population split."""
