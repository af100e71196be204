"""A spreadsheet of addresses: what its headings mean, its rows, and their results."""
