"""The runtime of the Python SDK. Codegen joins these modules and the generated ones into one file."""
