"""The sweep: single-ended S-parameters, with their ports, references, provenance and doubts."""
