"""One module per command: settings and labelled data in, an `Outcome` out."""
