"""The geometries that cut cells sample. Each is a few arrays, which the store keeps."""
