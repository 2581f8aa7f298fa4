"""What long jobs write to: the store of results, statistics and tracking."""
