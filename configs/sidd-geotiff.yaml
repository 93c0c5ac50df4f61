# A SIDD GeoTIFF from a georeferenced raster alone. The XML is generated.
product: sidd
output: ../out/sidd.tif   # the suffix picks the container
# edition: "0.2.1"        # the first edition's tags and XML; the default is 3.0
created: 2026-01-01T00:00:00Z
originator: {station: EXAMPLE, name: Example Imaging}
images:
  - raster: ../sample_inputs/sidd/detected.tif
    describe:
      name: Sample detected image
      sensor: EXAMPLE-1
      acquired: 2025-06-01T10:00:00Z
