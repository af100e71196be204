"""Non-Domestic Consumers' portfolios, as consumers and their suppliers keep them (§3.10)."""
