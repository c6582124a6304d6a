"""From a population or a published table to counts of its cells, without its totals."""
