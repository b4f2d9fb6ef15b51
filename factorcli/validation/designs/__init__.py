"""The designs of `factorcli simulate`. Each module here lists its own as DESIGNS."""
