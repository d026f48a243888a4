"""Kafka and HTTP clients, with their security options and secrets."""
