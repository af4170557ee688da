"""The post's side of a mass-casualty incident."""
