# A SIDD 3.0 NITF file with two product images.
product: sidd
output: ../out/sidd.nitf
created: 2026-01-01T00:00:00Z
originator: {station: EXAMPLE, name: Example Imaging}
copyright: {file: ../sample_inputs/sidd/copyright.txt}
images:
  # A processor's image and its XML, which is checked and then carried byte for byte.
  - raster: ../sample_inputs/sidd/detected.tif
    xml: ../sample_inputs/sidd/detected.sidd.xml
    compression: visually_lossless

  # Float amplitudes on a UTM grid, shown in false colour. The XML is generated.
  - raster: ../sample_inputs/sidd/amplitude.tif
    remap: log
    lut: ../sample_inputs/sidd/heat.csv
    describe:
      name: Sample false colour
      sensor: EXAMPLE-1
      acquired: 2025-06-01T10:00:00Z
      mode: SPOTLIGHT
      duration: 2.5 s
      resolution: 3 m
      polarization: {transmit: V, receive: V}
    legends:
      - raster: ../sample_inputs/sidd/legend.png
        at: {row: 236, col: 120}

# sicd: [source.sicd.xml]   # the SICDs that the images came from, as XML or NITF files
