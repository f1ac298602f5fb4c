"""From past readings to a plan: model the field, validate, and choose by a run."""
