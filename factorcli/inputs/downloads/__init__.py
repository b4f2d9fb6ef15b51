"""Public data by name, and https addresses: from what the user wrote to a file in the cache."""
