"""Serving a Spyne service as WCF does: SOAP 1.1, REST JSON, REST XML, and their metadata."""
