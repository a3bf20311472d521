"""Makes products, and turns them into the bytes of an uplink."""
