"""Who may call, what each may see, and how much."""
