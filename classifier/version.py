"""The release number, which saved work and results carry."""

VERSION = "1.8.0"
