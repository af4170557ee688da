"""Building the offline kit at home, and installing it in the field. Not part of the wheel."""
