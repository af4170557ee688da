"""What people type: 9-lines, transfers, cancellations, METHANE reports and updates."""
