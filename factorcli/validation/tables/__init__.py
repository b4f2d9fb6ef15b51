"""The tables of `factorcli replicate`. Each module here lists its own as STUDIES."""
