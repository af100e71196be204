"""The Irish market's service."""
