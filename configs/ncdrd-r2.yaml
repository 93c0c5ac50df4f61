# R2: four ortho-rectified bands with a no-data collar, as numerically lossless JPEG 2000.
product: ncdrd
output: ../out/ncdrd-r2.ntf
created: 2026-01-01T00:00:00Z  # fixed, so that every build gives the same bytes
originator: {station: EXAMPLE, name: Example Imaging, phone: 555 0100}
license: {title: Sample, file: ../sample_inputs/ncdrd/license.txt}
collection: {platform: WV99, acquired: 2025-06-01T18:30:00Z}  # a made-up satellite
level: R
images:
  - raster: ../sample_inputs/ncdrd/ortho_ms.tif
    wavelengths: [480, 545, 660, 830]  # nanometres, in the raster's order
clouds:
  threshold: 1700  # a pixel that is this bright in every band is cloud
