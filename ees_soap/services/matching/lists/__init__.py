"""Matching a spreadsheet of addresses.

A list is read by `files`, below the header that `headers` finds. `batches` matches it on its
`terms`, which gives its `results`. `runs` does that for the command. For the portal, `uploads`
stores a list as `parts`, and `jobs` matches those.
"""
