"""From a command line and a config to a job, with its files open."""
