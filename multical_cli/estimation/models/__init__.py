"""Outcome models. Each maps a `Training` to a `Fitted`."""
