"""Model, evidence and result files, and the networks of other libraries. Imports only the model."""
