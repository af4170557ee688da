"""The compiled model: records, the one mission timeline, and the events that move it."""
