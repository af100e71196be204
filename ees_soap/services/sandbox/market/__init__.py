"""The sandbox's invented market: its points, companies, callers and documented test cases.

`loading.fill` is the place to start. The data goes in as real data does: as distributors' files,
and as Central Switching Service (CSS) messages.
"""
