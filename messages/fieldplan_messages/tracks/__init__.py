"""What receivers send: AIS, own-ship GPS and ADS-B."""
