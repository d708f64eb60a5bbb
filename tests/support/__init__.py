"""Real servers and service processes for the tests, and an MES that shares no code with Dueline."""
