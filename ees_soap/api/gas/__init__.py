"""The gas APIs: supply points and the case desk, as JSON with the licence key in a header.

Start with `routes`, which is our own API. `industry_apis` has the two that copy the industry's.
An MPRN is a Meter Point Reference Number, which identifies a supply point, and an MPID is a Market
Participant Identifier. The docstrings of the models appear in the OpenAPI documents, and the names
of the views are the route labels in logs and metrics.
"""
