"""An open Electricity Enquiry Service."""

__version__ = "0.1.0"
