"""A licence's sites, duties, build-out and calendar."""
