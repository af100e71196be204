"""Use cases for finding and viewing electricity metering points in the portal.

`search` lists the points that match, and is only rate limited. `points` opens one, which is audited
and counts towards the user's `daily_limit`. Both use the same access filter as the API.
`near_matches` applies the address matcher to a search of either fuel.

A point's data comes from an Electricity Retail Data Service (ERDS) and from the Central Switching
Service (CSS), which also sends its Retail Energy Location (REL) addresses. § numbers cite the
Electricity Enquiry Service (EES) Service Definition.
"""
