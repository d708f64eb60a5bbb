"""Jobs with routes over machines and groups, planned for cost against service."""
