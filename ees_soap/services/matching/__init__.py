"""Matching addresses as people write them to the points of both fuels.

`services.enquiry.address_finder` finds and ranks the points, with `services.gas.candidates` for
gas. `matcher` limits that to what one caller may see, and `enquiries` answers the API with it.
`lists` matches a spreadsheet of addresses.
"""
