# R1: an ortho-rectified panchromatic GeoTIFF, as visually lossless JPEG 2000.
product: ncdrd
output: ../out/ncdrd-r1.ntf
created: 2026-01-01T00:00:00Z  # fixed, so that every build gives the same bytes
originator: {station: EXAMPLE, name: Example Imaging, phone: 555 0100}
license: {title: Sample, file: ../sample_inputs/ncdrd/license.txt}
collection: {platform: WV99, acquired: 2025-06-01T18:30:00Z}  # a made-up satellite
level: R
images:
  - raster: ../sample_inputs/ncdrd/ortho_pan.tif
clouds:
  mask: ../sample_inputs/ncdrd/cloud_mask.tif
