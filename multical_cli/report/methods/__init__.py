"""The methods statement."""
