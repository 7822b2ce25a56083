"""One module per paper, each declaring a `SECTION` of the report; they are found by listing."""
