"""Tables and queries, on SQLite and PostgreSQL.

Queries take a connection, return `market` types, and never commit: a use case owns the transaction.
"""
