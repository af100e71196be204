"""Matching addresses as people write them to the points of both fuels.

`services.enquiry.address_finder` finds and ranks the points, with `services.gas.candidates` for
gas. `matcher` limits that to what one caller may see, and `enquiries` answers the API with it.

A list is read by `list_files`, and matched by `list_batches` on its `list_terms`, which gives its
`list_results`. `list_runs` does that for the command. For the portal, `lists` stores an upload as
`list_parts`, and `list_jobs` matches those.
"""
