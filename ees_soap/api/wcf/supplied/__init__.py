"""Serving a contract that the operator supplies, by mapping it onto the one model."""
