"""The steps that commands of several sections share."""
