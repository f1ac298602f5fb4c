"""sensorsel from Python."""
