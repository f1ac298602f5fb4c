"""The release number, at the lowest layer so that stored files can record it."""

RELEASE = "0.4.0"
