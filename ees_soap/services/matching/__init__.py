"""Matching addresses as people write them to the points of both fuels.

`services.enquiry.address_finder` finds and ranks the points, and `gas` is its source of supply
points. `matcher` limits that to what one caller may see, and `enquiries` answers the API with it.
"""
