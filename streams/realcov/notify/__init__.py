"""Alerts on their way from Kafka to the terminal, a file, a webhook, Slack or Alertmanager."""
