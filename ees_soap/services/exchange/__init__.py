"""Files to and from organisations: their folders, what they upload, and its receipts."""
