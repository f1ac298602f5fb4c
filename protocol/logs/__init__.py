"""What a node sent and took: as records, on disk, and merged with the others'."""
