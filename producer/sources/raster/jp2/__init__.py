"""JPEG 2000 input: JP2 files and bare codestreams."""
