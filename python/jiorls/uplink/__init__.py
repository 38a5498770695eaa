"""The emulated uplink: users, channel and radio, as an endless seeded stream."""
