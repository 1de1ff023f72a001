"""Every change to the registry. Each function is one transaction: lock, guard, change, audit entry, event."""
