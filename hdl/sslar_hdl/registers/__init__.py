"""The register map."""
