"""Census files of one row a person: the ACS PUMS, and IPUMS extracts."""
