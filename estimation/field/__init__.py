"""A model of the whole field from past readings, and its error on times that it has not seen."""
