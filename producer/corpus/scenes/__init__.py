"""Turns a case's features into input files, a job, and the truth about its product."""
