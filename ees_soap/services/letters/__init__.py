"""Distributors' letters to consumers (§3.9)."""
