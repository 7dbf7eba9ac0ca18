"""Quotas state their limits, and one ledger settles them together."""
