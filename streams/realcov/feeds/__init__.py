"""Element sets on their way into Kafka, and outputs on their way out."""
