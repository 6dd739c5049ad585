"""Making and checking ``outputs``: papermill, the manifest, HTML and ``verify``."""
