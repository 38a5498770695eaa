"""The default receiver in plain NumPy. Each module has a twin of the same name in lib/receiver/."""
