"""What long jobs run on and write to: workers, the store of results, statistics and tracking."""
