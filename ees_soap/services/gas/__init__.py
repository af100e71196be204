"""The Data Enquiry Service, and what the gas procedures need of it."""
