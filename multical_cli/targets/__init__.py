"""The population and the published margins, counted and made to agree."""
