"""The Irish market: its messages, its data, its desk and its clock."""
