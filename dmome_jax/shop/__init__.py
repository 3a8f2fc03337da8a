"""The problem: instances, genotypes, decoding, schedules and their checker."""
