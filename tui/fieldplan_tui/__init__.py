"""All that a person touches: commands, screens, line mode and reports."""
