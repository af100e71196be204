"""The gas use cases: loading and searching supply points, and the gas suppliers' case desk.

The searches make up the Data Enquiry Service. `views` decides who sees what, for both the APIs
(`enquiries`, `industry_apis`) and the portal (`portal_search`). An MPRN is a Meter Point Reference
Number.

§ numbers cite the Retail Energy Code's SPAA (Supply Point Administration Agreement) Transition
Schedule.
"""
