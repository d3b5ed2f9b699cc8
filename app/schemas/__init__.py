"""What users send and read, as pydantic models: for the API, files and the dashboard alike."""
