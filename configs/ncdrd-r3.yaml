# R3: true-colour pan-sharpened imagery on a geographic grid, uncompressed, band by band.
product: ncdrd
output: ../out/ncdrd-r3.ntf
created: 2026-01-01T00:00:00Z  # fixed, so that every build gives the same bytes
originator: {station: EXAMPLE, name: Example Imaging, phone: 555 0100}
license: {title: Sample, file: ../sample_inputs/ncdrd/license.txt}
collection: {platform: WV99, acquired: 2025-06-01T18:30:00Z}  # a made-up satellite
level: R
images:
  - raster: {synthetic: terrain, rows: 600, cols: 1100, band_count: 3, seed: 2}
    grid: {crs: "EPSG:4326", origin: {x: -116.21, y: 35.205}, pixel_size: 0.00001}
    sensor: pansharpened
    wavelengths: [660, 545, 480]
    compression: none
    imode: S
clouds: omit  # by agreement with the customer
