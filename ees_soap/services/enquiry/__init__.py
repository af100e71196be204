"""The use cases behind the enquiry API's methods.

A request has a licence key and a list of parameter sets, and each set gets one result. To follow a
lookup by MPAN (GetTechnicalDetailsByMpan), read in this order:

1. `requests.answer_request` is the entry point, which the API calls with the method's `UseCase`.
2. `parameters.mpans_named` picks the MPANs out of the sets, before the key has been checked.
3. `calls.Call.authenticate` reads the key's licence and those points, in one statement. A large
   request reads the rest of its points as it reaches them.
4. `requests` checks the plan's limits, and builds a `context.EnquiryContext`.
5. `details.technical_details` is the use case, and runs once for each set. It validates the set
   through `parameters.Parameters`, and passes the point through the caller's access filter
   (`services.access.filter`). It returns a `context.Found`, or raises `Refusal`.
6. `calls.Call.count_and_audit` records the request in one write, before any data is returned.

The other methods differ only at step 5, where they run queries of their own in the same snapshot:
`utility_addresses`, `locations`, `links` and `css_history`. `service_info` has the two methods that
take no parameter sets.

An MPAN is a Meter Point Administration Number, and the CSS is the Central Switching Service. A
point has a Meter Point Location (MPL) address, and may have Retail Energy Location (REL) addresses.
"""
