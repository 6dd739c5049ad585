"""Making and checking ``outputs``: papermill, the manifest, HTML and ``verify``."""

import sys

# nbformat's jsonschema would spend seconds loading this optional parser, which no notebook needs.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
