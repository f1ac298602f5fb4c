"""The message schema, number codecs, transports and the traffic log."""
