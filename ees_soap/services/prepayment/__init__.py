"""Prepayment: matching payments to suppliers, the PPMIPs' files, and Transaction Routing Flags."""
