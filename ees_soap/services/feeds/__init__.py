"""Loading what distributors, the Central Switching Service and operators send."""
