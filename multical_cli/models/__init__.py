"""The outcome models."""
