"""Switching Operation Data: keeping it, loading it, and showing it to participants."""
