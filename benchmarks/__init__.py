"""Speed, memory and accuracy, measured outside the tests. `make bench` and `make study` run them."""
