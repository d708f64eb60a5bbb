"""The running service: ingest, the planner, their Redis store and the embedded server."""
