# List the public data that can be named in place of a file. Nothing is downloaded.
command: sources

# Only the names that have this word. Without it, those that most studies use.
word: momentum
