"""Programs that were built with AddressSanitizer or its kin: their reports, and their check for leaks."""
