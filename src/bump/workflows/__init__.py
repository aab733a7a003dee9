"""One file for each thing that a user asks. Only these run the stages."""
