"""The sections of the report that belong to no part. Each module declares a `SECTION`."""
