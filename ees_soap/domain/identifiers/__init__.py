"""The market's identifiers, and how each is validated, normalised and searched for.

An MPAN (Meter Point Administration Number) identifies an electricity metering point. An MPID
(Market Participant Identifier) identifies a company in the market. Also here are postcodes,
 meter serial numbers, contact details, and the names that an operator chooses.
"""
